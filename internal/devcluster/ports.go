package devcluster

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"strconv"
)

const (
	loopback = "127.0.0.1"

	// Ports are picked below the ephemeral range. Inside it, an outgoing connection could take a
	// port while its owner restarts.
	firstPort, lastPort = 15000, 32000
)

func address(port int) string { return net.JoinHostPort(loopback, strconv.Itoa(port)) }

// portClaims keeps other `kubescim dev` processes off ports that a child has not
// bound yet. A claim is the UDP socket of the same number: it leaves the TCP
// port free, and goes away with the process.
type portClaims []net.PacketConn

func (p *portClaims) claim(port int) error {
	listener, err := net.Listen("tcp", address(port))
	if err != nil {
		return err
	}
	defer listener.Close()
	claim, err := net.ListenPacket("udp", address(port))
	if err != nil {
		return err
	}
	*p = append(*p, claim)
	return nil
}

// claimOrPick claims *port if it is set and free, else sets it to a free one.
func (p *portClaims) claimOrPick(port *int) error {
	if *port != 0 && p.claim(*port) == nil {
		return nil
	}
	var err error
	for range 200 {
		*port = firstPort + rand.IntN(lastPort-firstPort)
		if err = p.claim(*port); err == nil {
			return nil
		}
	}
	return fmt.Errorf("found no free port: %w", err)
}

// ClaimAddress picks a loopback address for a process that has yet to bind it.
func ClaimAddress() (addr string, release func(), err error) {
	var claims portClaims
	var port int
	if err := claims.claimOrPick(&port); err != nil {
		return "", nil, err
	}
	return address(port), claims.release, nil
}

func (p *portClaims) release() {
	for _, claim := range *p {
		claim.Close()
	}
	*p = nil
}

// assign gives every server a port, the same as in the last run where possible. People copy
// SCIM URLs elsewhere, so a SCIM port that is taken is an error, unless o.Port is 0.
func (p *portClaims) assign(state *State, o Options) error {
	for len(state.Replicas) < o.Replicas {
		state.Replicas = append(state.Replicas, ReplicaPorts{})
	}
	first := &state.Replicas[0].SCIM
	keepLastPort := *first != 0 && o.PortIsDefault
	if o.Port != 0 && !keepLastPort {
		*first = o.Port
	}
	movable := []*int{&state.EtcdPort, &state.EtcdPeerPort, &state.APIServerPort, &state.WebhookPort, &state.ConsolePort}
	for i := range o.Replicas {
		r := &state.Replicas[i]
		movable = append(movable, &r.Webhook, &r.Health, &r.Metrics)
		if r.SCIM == 0 || o.Port == 0 {
			movable = append(movable, &r.SCIM)
		} else if err := p.claim(r.SCIM); err != nil {
			remedy := "pass another --port"
			if i > 0 {
				remedy = "change it in " + stateFile
			}
			return fmt.Errorf("replica %d cannot use port %d (%w): free it, or %s", i, r.SCIM, errors.Unwrap(err), remedy)
		}
	}
	for _, port := range movable {
		if err := p.claimOrPick(port); err != nil {
			return err
		}
	}
	return nil
}
