package nocopy_test

import (
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/choicepool/choicepool/internal/nocopy"
)

func TestOnlyACopyOfABoundGuardPanics(t *testing.T) {
	var original, duplicate nocopy.Guard
	original.Check("a.T")
	original.Bind()
	original.Check("a.T")
	reflect.ValueOf(&duplicate).Elem().Set(reflect.ValueOf(&original).Elem()) // out of vet's sight
	defer func() {
		if got := fmt.Sprint(recover()); !strings.HasPrefix(got, "a.T was copied") {
			t.Errorf("a copy's Check panics with %q", got)
		}
	}()
	duplicate.Check("a.T")
}
