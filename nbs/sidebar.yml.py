"""---
---"""

# nbdev runs a script whose docstring is front matter, and keeps what it prints.
from tools.sidebars import configuration

print(configuration())
