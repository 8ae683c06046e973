//go:build unix

package cluster

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"syscall"
	"testing"

	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
)

func TestAStoppedProcessHandsOutNothingWhenItResumes(t *testing.T) {
	if endpoint := os.Getenv(childEndpoint); endpoint != "" {
		beStopped(t, endpoint)
		return
	}
	r := newRig(t)
	child := exec.CommandContext(r.ctx, os.Args[0], "-test.run=^"+t.Name()+"$")
	child.Env = append(os.Environ(), childEndpoint+"="+r.etcd.Endpoints()[0])
	child.Stderr = os.Stderr
	in, err := child.StdinPipe()
	r.is(err, nil)
	pipe, err := child.StdoutPipe()
	r.is(err, nil)
	r.is(child.Start(), nil)
	out := bufio.NewReader(pipe)
	fmt.Fprintln(in, r.name)
	var old int64
	_, err = fmt.Fscanln(out, &old)
	r.is(err, nil)

	r.is(child.Process.Signal(syscall.SIGSTOP), nil)
	if _, token := inherit(r, newMember(r, r.client, 1, 10, WithBlock(10))); token <= old {
		t.Errorf("token %d after %d", token, old)
	}
	r.is(in.Close(), nil)
	r.is(child.Process.Signal(syscall.SIGCONT), nil)
	said, _ := io.ReadAll(out)
	if err := child.Wait(); err != nil {
		t.Errorf("%v: %s", err, said)
	}
}

// beStopped prints its token, and takes the end of its input for a sign that another
// member has its block.
func beStopped(t *testing.T, endpoint string) {
	r := &rig{T: t, ctx: t.Context()}
	c, err := loopback.Dial(endpoint)
	r.is(err, nil)
	_, err = fmt.Scanln(&r.name)
	r.is(err, nil)
	p, id, token, err := shortLived(r.ctx, c, r.name)
	r.is(err, nil)
	fmt.Println(token)
	_, err = io.ReadAll(os.Stdin)
	r.is(err, nil)
	r.hasLost(p, id)
}
