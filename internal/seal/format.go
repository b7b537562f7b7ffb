package seal

import (
	"encoding/base64"
	"fmt"
	"regexp"
	"strings"
)

const (
	version      = "v1"
	schemeHash   = "argon2id"
	schemeCipher = "aes256gcm"

	saltSize    = 16
	digestSize  = 32
	tagSize     = 16
	boxOverhead = 12 + 16

	keyIDPrefix = "kubescim-key-"
)

// keyIDPattern also keeps a sealed text from making us fetch some other Secret.
var keyIDPattern = regexp.MustCompile(`^` + keyIDPrefix + `[a-z0-9]{1,40}$`)

// KeyID returns the name of the Secret that holds the key of a sealed value,
// or false if the text is not one.
func KeyID(sealed string) (string, bool) {
	e, err := parse(sealed)
	return e.keyID, err == nil
}

// IsHash reports whether the text is a well-formed result of [Keyring.Hash].
func IsHash(sealed string) bool {
	e, err := parse(sealed)
	return err == nil && e.scheme == schemeHash
}

// envelope is a sealed text, taken apart.
type envelope struct {
	scheme string
	keyID  string

	// Only in hashes.
	cost         cost
	salt, digest []byte

	// proof is the last field, which authenticates the others and the binding:
	// a hash's tag, or the box.
	proof []byte
}

// head returns the text before the last field.
func (e envelope) head() string {
	fields := []string{version, e.scheme, e.keyID}
	if e.scheme == schemeHash {
		fields = append(fields, e.cost.String(), encode(e.salt), encode(e.digest))
	}
	return strings.Join(fields, ":")
}

func (e envelope) String() string {
	return e.head() + ":" + encode(e.proof)
}

var laterVersion = regexp.MustCompile(`^v([2-9]|[1-9][0-9]+):[a-z0-9]+:` + keyIDPrefix)

func parse(sealed string) (envelope, error) {
	e, ok := split(sealed)
	switch {
	case !ok && laterVersion.MatchString(sealed):
		return envelope{}, fmt.Errorf("%w: a newer kubescim sealed it; upgrade, or %s", ErrMalformed, setAgain)
	case !ok || e.String() != sealed: // Only the canonical spelling survives a round trip.
		return envelope{}, fmt.Errorf("%w: it is not in the format that kubescim writes; %s", ErrMalformed, setAgain)
	case e.scheme == schemeHash && !e.cost.bounded():
		return envelope{}, fmt.Errorf("%w: its Argon2 parameters are not between %s and %s; %s",
			ErrMalformed, minCost, maxCost, setAgain)
	}
	return e, nil
}

func split(sealed string) (envelope, bool) {
	const hashFields, cipherFields = 7, 4
	fields := strings.SplitN(sealed, ":", hashFields)
	if len(fields) < cipherFields || fields[0] != version || !keyIDPattern.MatchString(fields[2]) {
		return envelope{}, false
	}
	e := envelope{scheme: fields[1], keyID: fields[2], proof: decode(fields[len(fields)-1])}
	switch {
	case e.scheme == schemeCipher && len(fields) == cipherFields:
		return e, len(e.proof) >= boxOverhead
	case e.scheme == schemeHash && len(fields) == hashFields:
		_, err := fmt.Sscanf(fields[3], costFormat, &e.cost.memoryKiB, &e.cost.passes, &e.cost.lanes)
		e.salt, e.digest = decode(fields[4]), decode(fields[5])
		sizesMatch := len(e.salt) == saltSize && len(e.digest) == digestSize && len(e.proof) == tagSize
		return e, err == nil && sizesMatch
	}
	return envelope{}, false
}

func encode(data []byte) string {
	return base64.RawURLEncoding.EncodeToString(data)
}

// decode returns nil for bad base64, which no field's length allows.
func decode(text string) []byte {
	data, err := base64.RawURLEncoding.DecodeString(text)
	if err != nil {
		return nil
	}
	return data
}

// cost holds Argon2's parameters.
type cost struct {
	memoryKiB, passes uint32
	lanes             uint8
}

const costFormat = "m=%d,t=%d,p=%d"

var (
	// currentCost is the minimum that OWASP recommends for Argon2id.
	currentCost = cost{memoryKiB: 19 << 10, passes: 2, lanes: 1}

	// The bounds leave a later release room to raise the cost, without letting
	// a stored text exhaust a replica.
	minCost = cost{memoryKiB: 7 << 10, passes: 1, lanes: 1}
	maxCost = cost{memoryKiB: 64 << 10, passes: 8, lanes: 4}
)

func (c cost) String() string {
	return fmt.Sprintf(costFormat, c.memoryKiB, c.passes, c.lanes)
}

func (c cost) bounded() bool {
	return minCost.memoryKiB <= c.memoryKiB && c.memoryKiB <= maxCost.memoryKiB &&
		minCost.passes <= c.passes && c.passes <= maxCost.passes &&
		minCost.lanes <= c.lanes && c.lanes <= maxCost.lanes
}
