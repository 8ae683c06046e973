package main

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/choicepool/choicepool/pool/cluster"
	"github.com/choicepool/choicepool/pool/cluster/internal/loopback"
)

var story = regexp.MustCompile(`A has ID (\d).*\nB has ID .*\nC stands by: pool: no free ID\n.*\nA stops .*: cluster: lease lost\nC has ID (\d)`)

func tells(t *testing.T, endpoints []string) {
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	// A busy machine may cost the sound members a short lease, too.
	for ttl := 2 * time.Second; ; ttl *= 2 {
		var out strings.Builder
		err := run(ctx, &out, endpoints, ttl)
		ids := story.FindStringSubmatch(out.String())
		if err == nil && ids != nil && ids[1] == ids[2] {
			return
		}
		if ttl > 10*time.Second || err != nil && !errors.Is(err, cluster.ErrLeaseLost) {
			t.Fatalf("%v, after:\n%s", err, &out)
		}
	}
}

func TestWithItsOwnEtcd(t *testing.T) {
	t.Parallel()
	tells(t, nil)
}

func TestWithEndpoints(t *testing.T) {
	t.Parallel()
	etcd, err := loopback.Start(t.Context(), t.TempDir(), 1)
	if err != nil {
		t.Fatal(err)
	}
	defer etcd.Close()
	tells(t, []string{"http://" + etcd.Endpoints()[0]})
}
