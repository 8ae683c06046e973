// Package container stores the colors of a succinct dictionary, some hundreds
// or thousands to a container, in such a way that a container that lacks
// a color has room for links. A container is the small dictionary of sections 3.2
// and 4.2 of Hagerup's "Small Uncolored and Colored Choice Dictionaries", where
// the two forms are called standard and compact.
//
// A container is a row of big digits. With c colors, it is in one of these forms:
//
//	full       [ colors ][ colors ][ colors ][ colors ] ... [ colors ]   base c
//	deficient  [ header ][ spare  ][ spare  ][ colors without one ... ]  base c-1
//	guest      [ header ][ spare  ][ colors ][ colors ] ... [ colors ]   base c
//
// A full container holds every color and uses all of its digits for them. A
// deficient one skips a missing color, and packs groups of the remaining ones
// as bit fields, which leaves a header and some spare digits free. A guest is a
// full container that has a deficient mate, its host. The host's spare digits keep
// the guest's top, its first few digits, so that the guest has a header too. Each
// one's header holds a link to the other.
//
// A full container cannot say that it is full: the caller knows each
// container's form, and names it with a View. A container that was never written
// is blank. It has color 0 throughout, and reads like a deficient one. The elements
// after the last whole container are the tail, which is either blank or in the
// full form, whatever colors it has.
package container
