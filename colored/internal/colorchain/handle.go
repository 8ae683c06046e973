package colorchain

// A Handle lets the library's own packages reach the Chain of a dictionary that
// embeds one. It adds nothing to that dictionary's API.
type Handle struct{ chain *Chain }

// HandleOn returns a Handle on c.
func HandleOn(c *Chain) Handle { return Handle{c} }

func (h Handle) held() Handle { return h }

// Of returns the Chain of a dictionary. The caller must keep the dictionary alive.
func Of(dictionary interface{ held() Handle }) *Chain { return dictionary.held().chain }
