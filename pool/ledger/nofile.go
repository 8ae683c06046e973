//go:build wasm || plan9

package ledger

import (
	"context"
	"errors"

	"github.com/choicepool/choicepool/pool"
)

func openFile[T pool.ID](context.Context, string) (Store[T], error) {
	return nil, errorOf(errors.ErrUnsupported, "this platform cannot lock and map a file")
}
