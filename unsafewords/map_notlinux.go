//go:build !linux

package unsafewords

const mappingsAreScarce = false

func addressLimit() uint64 { return addressBytes }
