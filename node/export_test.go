package node

import "github.com/pion/transport/v2"

// SetNetwork puts a node's sockets on a virtual network.
func (c *Config) SetNetwork(network transport.Net) { c.network = network }
