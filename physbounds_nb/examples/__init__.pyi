from .absorption import absorber as absorber
from .converter import mode_converter as mode_converter
from .emission import emitter as emitter
from .focusing import lens as lens
from .grating import metagrating as metagrating
from .shield import field_shield as field_shield
from .silicon import silicon_converter as silicon_converter
from .splitting import splitter as splitter
from .thermal import diffusion as diffusion, thermal_grid as thermal_grid
from .wavelengths import demultiplexer as demultiplexer
