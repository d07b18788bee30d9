# Seven links on three channels. From the paper's starting point they break the interference cap, and the nodes say so.
#   crnode run -c examples/crowded.yaml --frames 20
radio:
  channels: {count: 3}
world:
  senders: 7
