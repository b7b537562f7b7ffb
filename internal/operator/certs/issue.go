package certs

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"slices"
	"time"

	"k8s.io/client-go/util/cert"
	"k8s.io/client-go/util/keyutil"
)

// backdating lets an API server whose clock is behind accept a new certificate.
const backdating = time.Hour

func issuedAt(c *x509.Certificate) time.Time { return c.NotBefore.Add(backdating) }

// issue returns a serving certificate followed by its new CA, and its key, as
// PEM. The CA's key is thrown away, so that nobody can sign with it again.
func issue(hosts []string, now time.Time, lifetime time.Duration) (chain, key []byte, err error) {
	caKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	leafKey, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	ca := &x509.Certificate{
		Subject:   pkix.Name{CommonName: "kubescim webhook CA " + rand.Text()},
		NotBefore: now.Add(-backdating), NotAfter: now.Add(lifetime),
		IsCA: true, BasicConstraintsValid: true, KeyUsage: x509.KeyUsageCertSign,
	}
	leaf := &x509.Certificate{
		Subject: pkix.Name{CommonName: "kubescim webhook"}, DNSNames: hosts,
		NotBefore: ca.NotBefore, NotAfter: ca.NotAfter,
		KeyUsage: x509.KeyUsageDigitalSignature, ExtKeyUsage: []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
	}
	leafDER, err := x509.CreateCertificate(rand.Reader, leaf, ca, leafKey.Public(), caKey)
	if err != nil {
		return nil, nil, err
	}
	caDER, err := x509.CreateCertificate(rand.Reader, ca, ca, caKey.Public(), caKey)
	if err != nil {
		return nil, nil, err
	}
	key, err = keyutil.MarshalPrivateKeyToPEM(leafKey)
	return append(encode(leafDER), encode(caDER)...), key, err
}

func encode(der []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: cert.CertificateBlockType, Bytes: der})
}

// bundle joins the CA certificates in some PEM texts, without duplicates or any that have expired.
func bundle(now time.Time, texts ...[]byte) (joined []byte) {
	var seen []*x509.Certificate
	for _, text := range texts {
		certificates, _ := cert.ParseCertsPEM(text) // a text that cannot be parsed adds no CA
		for _, c := range certificates {
			validCA := c.IsCA && now.Before(c.NotAfter)
			if validCA && !slices.ContainsFunc(seen, c.Equal) {
				seen = append(seen, c)
				joined = append(joined, encode(c.Raw)...)
			}
		}
	}
	return joined
}
