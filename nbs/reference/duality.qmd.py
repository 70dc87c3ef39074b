"""---
title: pb.duality
description: General quadratic programs, their duals, and the Sion set.
---"""

from tools.reference import page

print(page("physbounds_nb.duality"))
