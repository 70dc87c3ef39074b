"""---
title: pb.waves
description: Describe an optical device, and get a problem to bound and design.
---"""

from tools.reference import page

print(page("physbounds_nb.waves"))
