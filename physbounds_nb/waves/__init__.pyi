from .beams import GaussianBeam as GaussianBeam
from .far_fields import far_field as far_field
from .fields import Fields as Fields
from .materials import DesignRegion as DesignRegion, Material as Material
from .measures import (
    Measure as Measure,
    focusing_efficiency as focusing_efficiency,
    intensity as intensity,
)
from .modes import Mode as Mode
from .orders import diffraction_efficiency as diffraction_efficiency
from .port_measures import (
    mode_purity as mode_purity,
    port_power as port_power,
    reflection as reflection,
    transmission as transmission,
)
from .ports import Port as Port
from .powers import (
    absorbed_power as absorbed_power,
    emitted_power as emitted_power,
    enhancement as enhancement,
    extinguished_power as extinguished_power,
    flux as flux,
    scattered_power as scattered_power,
)
from .refinement import Refinement as Refinement, refine as refine
from .scattering import ScatteringMatrix as ScatteringMatrix
from .scenes import Scene as Scene
from .shapes import Box as Box, Circle as Circle, Polygon as Polygon, Sphere as Sphere
from .sources import Current as Current, PlaneWave as PlaneWave
from .spectra import BandFields as BandFields, Spectrum as Spectrum
