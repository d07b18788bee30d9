//go:build !linux

package node

import "github.com/crnode/crnode/internal/fault"

func (n *Node) prioritise() error {
	if n.config.Priority == 0 || !n.info.RealTime {
		return nil
	}
	return fault.Inputf("node.priority: only Linux offers it; set it to 0")
}
