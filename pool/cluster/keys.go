package cluster

import (
	"fmt"
	"net/url"
	"strings"

	"github.com/choicepool/choicepool/pool"
)

// docs/formats/etcd.md specifies the keys.
const (
	formatVersion = 1
	maxName       = 256 // bytes
)

// prefixOf returns what the keys of a name begin with. The escaping leaves no
// slash in the name, so the prefix of one name is never that of another's key.
func prefixOf(kind, name string) (string, error) {
	if name == "" || len(name) > maxName {
		return "", fmt.Errorf("%w: a name has 1 to %d bytes, not %d", pool.ErrOutOfRange, maxName, len(name))
	}
	return "/choicepool/" + kind + "/" + escape(name) + "/", nil
}

// escape writes every byte but letters, digits and "-._~" as %XX.
func escape(s string) string { return strings.ReplaceAll(url.QueryEscape(s), "+", "%20") }

// numbered returns a key that sorts as its number does, unless that is negative.
func numbered[N pool.ID](prefix string, n N) string { return fmt.Sprintf("%s%020d", prefix, n) }
