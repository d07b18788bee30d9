# Bursty primaries of uneven presence, and radios with a DC offset and a carrier error.
#   crnode run -c examples/uneven.yaml --frames 20
radio:
  channels:
    list: [2412MHz, 2437MHz, 2462MHz, 2484MHz]
mac:
  order: shuffled
world:
  senders: 2
  primary_busy: [0.1, 0.4, 0.7, 0.9]
  primary_burst: 20
  dc_offset: 10
  carrier_error: 50kHz
