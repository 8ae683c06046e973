module github.com/choicepool/choicepool

go 1.25.0

require (
	github.com/anishathalye/porcupine v1.3.1
	github.com/google/go-cmp v0.7.0
	go.etcd.io/bbolt v1.5.0
	go.uber.org/atomic v1.12.0
	golang.org/x/sys v0.45.0
	pgregory.net/rapid v1.3.0
)
