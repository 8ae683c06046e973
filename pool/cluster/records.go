package cluster

import (
	"encoding/json"
	"fmt"
	"net/url"
	"strconv"
	"strings"
	"time"

	"go.etcd.io/etcd/api/v3/mvccpb"

	"github.com/choicepool/choicepool/pool"
	"github.com/choicepool/choicepool/pool/ledger"
)

var headValue = fmt.Sprintf(`{"version":%d}`, formatVersion)

// ledgerKeys are the keys of one ledger, in ascending order. A handle reads and watches
// those from head up to owners, which serve only the conditions of writes.
type ledgerKeys[T pool.ID] struct {
	head, ids, last, owners string // ids and owners are prefixes
}

func newLedgerKeys[T pool.ID](prefix string) ledgerKeys[T] {
	return ledgerKeys[T]{prefix + "head", prefix + "ids/", prefix + "last", prefix + "owners/"}
}

func (k ledgerKeys[T]) ofID(id T) string { return numbered(k.ids, id) }

func (k ledgerKeys[T]) ofOwner(owner string) string { return k.owners + escape(owner) }

func recordValue[T pool.ID](r ledger.Record[T]) string {
	when := r.Time.UTC().Format(time.RFC3339Nano)
	if r.Owner == "" {
		return "cooling " + when
	}
	return "held " + when + " " + escape(r.Owner)
}

// read adds what a key says to a snapshot.
func (k ledgerKeys[T]) read(into *ledger.Snapshot[T], kv *mvccpb.KeyValue, deleted bool) error {
	key := string(kv.Key)
	number, isRecord := strings.CutPrefix(key, k.ids)
	switch {
	case key == k.head && !deleted:
		return k.checkHead(kv.Value)
	case key == k.last:
		if id, err := parseID[T](string(kv.Value)); err == nil {
			into.Last = &id
		}
	case isRecord:
		id, err := parseID[T](number)
		r := ledger.Record[T]{ID: id}
		// Another spelling of the number would be a second key for one ID.
		if err == nil && (key != k.ofID(id) || !deleted && !parseRecord(&r, kv)) {
			err = pool.ErrCorrupt
		}
		if err != nil {
			return unreadable(err, key, kv.Value)
		}
		into.Records = append(into.Records, r)
	}
	return nil
}

func (k ledgerKeys[T]) checkHead(value []byte) error {
	if string(value) == headValue {
		return nil
	}
	var head struct{ Version int }
	if json.Unmarshal(value, &head) == nil && head.Version > formatVersion {
		return unreadable(pool.ErrVersion, k.head, value)
	}
	return unreadable(pool.ErrCorrupt, k.head, value)
}

func parseID[T pool.ID](number string) (T, error) {
	if n, err := strconv.ParseUint(number, 10, 64); err == nil {
		if id := T(n); id >= 0 && uint64(id) == n {
			return id, nil
		}
	} else if n, err := strconv.ParseInt(number, 10, 64); err != nil {
		return 0, pool.ErrCorrupt
	} else if id := T(n); id < 0 && int64(id) == n {
		return id, nil
	}
	return 0, pool.ErrOutOfRange
}

// parseRecord accepts only what recordValue writes.
func parseRecord[T pool.ID](r *ledger.Record[T], kv *mvccpb.KeyValue) bool {
	value := string(kv.Value)
	_, rest, _ := strings.Cut(value, " ")
	when, owner, _ := strings.Cut(rest, " ")
	// What fails to parse is zero, and then fails the comparison.
	parsed, _ := time.Parse(time.RFC3339Nano, when)
	r.Owner, _ = url.QueryUnescape(owner)
	r.Time, r.Rev = time.Unix(0, parsed.UnixNano()), kv.ModRevision
	return recordValue(*r) == value
}

// An unreadableError is one of package pool's errors, whose own texts speak of snapshots.
type unreadableError struct {
	kind error
	text string
}

func (e *unreadableError) Error() string { return e.text }

func (e *unreadableError) Unwrap() error { return e.kind }

func unreadable(kind error, key string, value []byte) error {
	cause := map[error]string{
		pool.ErrCorrupt:    "is damaged",
		pool.ErrVersion:    "is from a newer version",
		pool.ErrOutOfRange: "holds an ID that does not fit the type",
	}[kind]
	return &unreadableError{kind, fmt.Sprintf("cluster: the ledger %s: key %q has %.80q", cause, key, value)}
}
