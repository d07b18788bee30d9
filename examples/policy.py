#!/usr/bin/env python3
"""An external policy: steer p so that the interference estimate stays under the cap.

crnode sim --set adapt.policy=external --set 'adapt.command=[python3, examples/policy.py]'
"""
import json
import sys

for line in sys.stdin:
    frame = json.loads(line)
    # A sender with a higher p aims lower, which keeps one from crowding out the rest.
    aim = frame["max_interference"] * (1 - 0.6 * frame["p"])
    p = frame["p"] * (0.98 if frame["interference"] > aim else 1.02)
    answer = {"tau_s": 1.3 * frame["tau_min_s"], "p": min(1.0, max(0.01, p))}
    print(json.dumps(answer), flush=True)
