package main

import (
	"net"
	"time"

	"github.com/choicepool/choicepool/pool/slab"
)

// A stream is what net/http needs of a TCP connection. It lacks ReadFrom, which
// would write without a timeout.
type stream interface {
	net.Conn
	CloseWrite() error
}

// A conn carries its own handle, so that no map has to lead from a connection
// to its slot. After admission only the goroutine that serves it uses these fields.
type conn struct {
	stream
	timeout  time.Duration
	handle   slab.Handle // zero, and so stale, if the connection was refused
	requests int64
}

// Write gives up on a client that has stopped reading. The WriteTimeout of net/http
// would also count the time that a handler takes.
func (c *conn) Write(p []byte) (int, error) {
	if err := c.SetWriteDeadline(time.Now().Add(c.timeout)); err != nil {
		return 0, err
	}
	return c.stream.Write(p)
}

// listener accepts conns.
type listener struct {
	*net.TCPListener
	timeout time.Duration
}

func (l listener) Accept() (net.Conn, error) {
	c, err := l.AcceptTCP()
	if err != nil {
		return nil, err
	}
	return &conn{stream: c, timeout: l.timeout}, nil
}
