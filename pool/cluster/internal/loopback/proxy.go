package loopback

import (
	"net"
	"sync"
	"time"
)

// A Fault is what a [Proxy] does to the bytes that it carries.
type Fault int

// The faults of a network.
const (
	None        Fault = iota
	Silence           // nothing passes, and no connection is seen to break
	LoseReplies       // requests arrive, and their replies do not
)

// A Proxy forwards the connections to a port of its own.
type Proxy struct {
	listener net.Listener
	running  sync.WaitGroup

	mu     sync.Mutex
	target string // empty while nothing of ours listens there
	fault  Fault
	conns  []net.Conn
}

// NewProxy returns a proxy to target, a host and port.
func NewProxy(target string) (*Proxy, error) {
	listener, err := net.Listen("tcp", anyPort)
	if err != nil {
		return nil, err
	}
	p := &Proxy{listener: listener, target: target}
	p.running.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			p.connect(conn)
		}
	})
	return p, nil
}

// Addr returns the host and port to dial.
func (p *Proxy) Addr() string { return p.listener.Addr().String() }

// Set changes the fault. The end of one breaks every connection, since a stream
// that has lost bytes is of no more use.
func (p *Proxy) Set(fault Fault) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.fault != None {
		p.hangUp()
	}
	p.fault = fault
}

// Close breaks every connection and frees the port.
func (p *Proxy) Close() {
	_ = p.listener.Close() // fails only if it is closed already
	p.redirect("")
	p.running.Wait()
}

func (p *Proxy) redirect(target string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.target = target
	p.hangUp()
}

func (p *Proxy) hangUp() {
	for _, conn := range p.conns {
		_ = conn.Close()
	}
	p.conns = nil
}

func (p *Proxy) connect(client net.Conn) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.target != "" {
		if server, err := net.DialTimeout("tcp", p.target, 5*time.Second); err == nil {
			p.conns = append(p.conns, client, server)
			p.running.Go(func() { p.carry(client, server, false) })
			p.running.Go(func() { p.carry(server, client, true) })
			return
		}
	}
	_ = client.Close()
}

func (p *Proxy) carry(from, to net.Conn, replies bool) {
	defer to.Close()
	buffer := make([]byte, 32<<10)
	for {
		n, err := from.Read(buffer)
		if err != nil {
			return
		}
		p.mu.Lock()
		lost := p.fault == Silence || p.fault == LoseReplies && replies
		p.mu.Unlock()
		if !lost {
			if _, err := to.Write(buffer[:n]); err != nil {
				return
			}
		}
	}
}
