package fuzz

import (
	"testing"

	"github.com/choicepool/choicepool/internal/testkit/model"
)

// fuzzScripts fuzzes a check that takes its decisions from a script. The seeds
// are random scripts of many lengths, so a plain "go test" is a property test.
func fuzzScripts(f *testing.F, check func(*testing.T, *model.Script)) {
	f.Helper()
	for seed := range uint64(96) {
		f.Add(model.RandomBytes(seed, 32<<(seed%8)))
	}
	f.Fuzz(func(t *testing.T, data []byte) { check(t, model.NewScript(data)) })
}
