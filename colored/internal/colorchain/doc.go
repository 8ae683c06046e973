// Package colorchain is the succinct colored choice dictionary of Hagerup's
// "Small Uncolored and Colored Choice Dictionaries": it knows the form of each
// container, and finds one that has a given color.
//
// The barrier is the number of full containers. Those below it are the strong
// side and the others the weak side, so there are as many deficient containers on
// the strong side as full ones on the weak side. These are matched as hosts and
// guests, each with the other's index in its header.
//
//	       strong side         barrier           weak side
//	[ full ] [ host of 4 ] [ full ] | [ deficient ] [ guest of 1 ] [ blank ]
//	   0          1           2     |       3             4            5
//
// Every container on the weak side is blank or has a header, which tells its
// form. One on the strong side is a host if its first digit, read as a header,
// names a guest that names it back. Otherwise it is full.
//
// If the barrier is above 0, the container just below it or else its guest has
// every color. If not, the lists answer. The colors are cut into bands of four,
// and there is a list for each nonempty subset of each band. A container on the
// weak side that is not blank is, for each band, in the list of exactly the
// colors it has there; its spare digits hold the links. The strong side has no
// blank container, and the tail is searched when nothing else has the color.
//
// The package checks no arguments.
package colorchain
