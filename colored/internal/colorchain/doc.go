// Package colorchain is the colored choice dictionary of sections 3.3 and 4.3 of
// Hagerup's "Small Uncolored and Colored Choice Dictionaries": it knows the form of
// each container, and finds one that has a given color.
//
// A barrier splits the containers into a front and a back, and the front has as
// many containers as are full. So for each full container in the back there is a
// deficient one in the front. The two are mates: each has a link to the other in
// its header. The deficient one, the host, keeps the digits that its guest gave
// up to have a header. The paper calls a full container strong and a deficient
// one weak, and has the front at the high end.
//
//	                 front           barrier                back
//	container    0       1        2     |     3           4        5
//	form         full    host     full  |     deficient   guest    blank
//	link                 ->4            |                 ->1
//
// Every container in the back is blank or has a header, which tells its form. One
// in the front is a host if its first digit, read as a header, links to a guest
// that links back. Otherwise it is full. The front has no blank container.
//
// If the barrier is above 0, the last container of the front or else its mate has
// every color. If not, the lists answer; they stand for the paper's distributed
// dictionaries. The colors are cut into bands of four, and there is a list for each
// nonempty subset of each band. A container in the back that is not blank is, for
// each band, in the list of exactly the colors it has there; its spare digits name
// its neighbors. The tail is searched when nothing else has the color.
//
// A Chain keeps the barrier and the heads of the lists in its fields, and a Packed
// hides them in the back.
//
// The package checks no arguments.
package colorchain
