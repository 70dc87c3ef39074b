from .fields import Fields as Fields
from .materials import DesignRegion as DesignRegion, Material as Material
from .measures import (
    Measure as Measure,
    absorbed_power as absorbed_power,
    emitted_power as emitted_power,
    enhancement as enhancement,
    extinguished_power as extinguished_power,
    flux as flux,
    focusing_efficiency as focusing_efficiency,
    intensity as intensity,
    mode_purity as mode_purity,
    port_power as port_power,
    reflection as reflection,
    scattered_power as scattered_power,
    transmission as transmission,
)
from .modes import Mode as Mode
from .ports import Port as Port
from .refinement import Refinement as Refinement, refine as refine
from .scenes import Scene as Scene
from .shapes import Box as Box, Circle as Circle, Polygon as Polygon, Sphere as Sphere
from .sources import Current as Current, PlaneWave as PlaneWave
