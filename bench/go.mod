module github.com/choicepool/choicepool/bench

go 1.26.6

replace github.com/choicepool/choicepool => ../

require (
	github.com/RoaringBitmap/roaring/v2 v2.33.3
	github.com/bits-and-blooms/bitset v1.30.0
	github.com/choicepool/choicepool v0.0.0
	github.com/cilium/cilium v1.20.5
	github.com/docker/docker v28.5.2+incompatible
	github.com/jackc/puddle/v2 v2.2.4
	go.etcd.io/bbolt v1.5.0
	golang.org/x/sync v0.25.0
	modernc.org/memory v1.13.2
)

require (
	github.com/mschoch/smat v0.2.0 // indirect
	github.com/petermattis/goid v0.0.0-20250813065127-a731cc31b4fe // indirect
	github.com/sasha-s/go-deadlock v0.3.9 // indirect
	golang.org/x/sys v0.50.0 // indirect
)
