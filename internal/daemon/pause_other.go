//go:build !unix

package daemon

func refuseToPause() {}
