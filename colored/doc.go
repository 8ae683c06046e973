// Package colored provides colored choice dictionaries, after Torben Hagerup,
// "Small Uncolored and Colored Choice Dictionaries". Each of the elements
// 0..n-1 has one of a few colors, such as free, idle and busy, and the
// dictionary finds an element of any color in constant time.
//
// [Dict] is the fast one. It takes a few percent more than the colors alone.
// [Succinct] is the paper's structure. It takes log2(colors) bits an element and
// nothing more, and is much slower. Pick it when memory decides and the
// number of colors is not a power of two: three colors take a fifth less than in
// a Dict, and five colors two fifths less. [Packed] is a Succinct of 2, 4, 8 or 16
// colors whose whole state is n*log2(colors)+1 bits, which can be stored and
// reopened. It has no counts and no loops.
//
// # Representation of a Dict
//
// An element is a field of 1, 2, 4 or 8 bits, and a cache line of fields is a
// block. Each color has an index, a [choice.Dict] of the blocks in which it
// occurs. Choice takes a block from the index and searches its eight words, all
// fields of a word at once. SetColor touches an index only when a color enters
// or leaves a block.
//
//	                         frontier   outlier
//	                            v          v
//	block     0     1     2     3     4    5     6
//	fields  |0110 |2121 |0000 |???? |????|0020 |????|
//	index 0   x           x                x
//	index 1   x     x
//	index 2         x                      x
//
// Nothing is cleared in advance. A block is written if it lies below the
// frontier or is recorded as an outlier. Any other block is blank: whatever its
// words hold, its elements have color 0. The frontier keeps a quarter ahead of
// the number of blocks that have run out of color 0, so some written block
// always has that color. Move(0, c) therefore fills a dictionary from its start,
// and memory follows use.
//
// A field really holds a code, which a small table turns into a color. Swap
// exchanges two entries of that table and two indexes.
//
// # Costs of a Dict
//
//	Color, SetColor, Choice, Move, Count, Swap   O(1)
//	MoveAmong                                    O(1)
//	New, Over, Reset                             O(colors)
//	Recolor                                      O(blocks in which either color occurs)
//	All                                          O(elements + changes in the loop)
//	Close                                        O(colors + pages touched)
//
// Only the constructors and loops allocate. A loop over a color with blank blocks
// keeps a map entry for every 64 blocks in a row that have run out of it. The words
// come to:
//
//	Colors     Bits in a field   Indexes add    Greatest n on 64-bit systems
//	2          1                 0.6%           2^42
//	3, 4       2                 0.8%, 1.0%     2^41
//	5..16      4                 1.2%..3.3%     2^40
//	17..256    8                 3.5%..50%      2^39
//
// The greatest n is 2^10 times smaller on 32-bit systems. On wasm it is 2^12
// times smaller, and New takes and clears all its memory at once.
//
// # Representation of a Succinct
//
// The elements are cut into containers. One that has every color is full, and
// needs all of its bits. One that lacks a color is deficient: it is coded without
// that color, and the bits saved hold links. A barrier splits the containers into a
// front and a back, and the front has as many containers as are full. So each full
// container in the back has a deficient mate in the front. That mate takes in the
// full one's first words, which makes room for the link back.
//
//	                front         barrier              back
//	container     0        1         |     2            3          4
//	form          full     deficient |     deficient    full       blank
//	link                   ->3       |                  ->1
//
// The last container of the front, or its mate, is full and so answers
// Choice for every color. When none is full, lists that run through the deficient
// containers do. A second matching of the same kind tells the containers that were
// written from the blank ones, whose bits are arbitrary. When the number of colors
// is not a power of two, the containers lie in an array that stores digits of any
// base without rounding each up to whole bits. This is Sections 3 and 4 of the
// paper, and docs/algorithms.md has a worked example.
//
// # Costs of a Succinct
//
// A container has m elements, whatever n is:
//
//	Colors    2     3     4     5     6..9          10..16
//	m         192   351   480   837   1008..1900    2790..10080
//
//	Color, Count, Reset          O(1)
//	SetColor, Choice, Move       O(m), and a few words if the colors are well mixed
//	NewSuccinct, SuccinctOver    O(1), plus constants for at most 27 tree levels
//	All                          O(m) for each element and each change in the loop
//	Close                        O(pages touched)
//
// Outside its words, a Succinct holds under 1 KiB, and up to 5 KiB of those constants
// if the number of colors is not a power of two. A change that recodes a container
// uses up to 16 KiB of stack. The greatest n is 2^36 on 64-bit systems, 2^30 on
// 32-bit systems and 2^28 on wasm.
//
// Only the constructors and loops allocate. A loop takes about 150 bytes until some
// container gains or loses a color under it. That change retraces the containers
// that the loop has visited, and from then on the loop keeps a record of them, in
// under a byte for each container of the dictionary.
//
// # Loops
//
// All makes the promises of package choice's loops, in a Dict and in a Succinct.
// A loop over a color may change the dictionary in any way, and:
//
//   - gives only elements that have the color, and misses none that keeps it;
//   - gives nothing twice unless some element gets the color, and nothing three
//     times, so it always ends;
//   - takes time for the elements that have come and the changes so far, not for
//     the universe or for the elements still to come;
//   - keeps these promises inside or beside other loops.
//
// Swap, Reset and Close end the running loops. A change takes a step for each
// running loop, and the changes that pay for a loop's time count from when the
// loops that overlap it began.
//
// # Packed
//
// A Packed has the same containers and mates. What a Succinct keeps in its fields,
// it hides in the spare words of the containers in the back, which are larger for
// that. [Packed] has the costs.
//
// # Misuse
//
// An element or color out of range causes a panic that names it, as an index
// does for a slice, and changes nothing. Constructors return errors. A Dict or
// Succinct that was copied by value panics, and go vet reports the copy.
package colored
