#!/usr/bin/env python3
"""An external policy: steer p so that the interference estimate sits at the cap.

crnode sim --set adapt.policy=external --set 'adapt.command=[python3, examples/policy.py]'
"""
import json
import sys

for line in sys.stdin:
    frame = json.loads(line)
    over = frame["interference"] > frame["max_interference"]
    # Falling by a share and rising by a step evens out the senders' shares.
    p = frame["p"] * 0.96 if over else frame["p"] + 0.01
    answer = {"tau_s": 1.3 * frame["tau_min_s"], "p": min(1.0, max(0.01, p))}
    print(json.dumps(answer), flush=True)
