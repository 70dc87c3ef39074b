"""---
title: pb
description: Problems, bounds, designs, studies and their files.
---"""

from tools.reference import page

print(page("physbounds_nb"))
