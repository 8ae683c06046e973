// Package misuse helps tests to use a value wrongly, and to check what comes of it.
package misuse

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

// CopyOf makes the copy that go vet would object to. P is a pointer, or an interface
// that holds one.
func CopyOf[P any](original P) P {
	value := reflect.ValueOf(original).Elem()
	duplicate := reflect.New(value.Type())
	duplicate.Elem().Set(value)
	return duplicate.Interface().(P)
}

// WantPanic fails the test unless f panics with a message that has all the parts.
func WantPanic(tb testing.TB, f func(), parts ...string) {
	tb.Helper()
	defer func() {
		tb.Helper()
		message := fmt.Sprint(recover())
		for _, part := range parts {
			if !strings.Contains(message, part) {
				tb.Errorf("panic %q, want one that says %q", message, part)
			}
		}
	}()
	f()
}
