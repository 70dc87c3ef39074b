"""---
title: pb.designs
description: Convex restrictions, field objectives and fabrication rules.
---"""

from tools.reference import page

print(page("physbounds_nb.designs"))
