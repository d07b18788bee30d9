# Settings of crnode.service. `crnode config -c /etc/crnode/crnode.yaml` checks them, and prints all that there are.
# `systemctl reload crnode` applies changes to the detector and adapt sections. Others need a restart.

node:
  id: 1
  peer: 2
  role: sender

radio:
  driver: mock      # a simulated network, which needs no radio; for a real one see /usr/share/doc/crnode/examples
  transmit: false   # hardware only listens until this is true

log:
  dir: /var/log/crnode

http:
  listen: 127.0.0.1:8077
