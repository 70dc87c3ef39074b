"""---
title: pb.examples
description: Ready problems.
---"""

from tools.reference import page

print(page("physbounds_nb.examples"))
