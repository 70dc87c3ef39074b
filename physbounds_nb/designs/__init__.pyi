from .fabrication import (
    FeatureSizes as FeatureSizes,
    feature_sizes as feature_sizes,
    greyness as greyness,
    mirrored as mirrored,
    roughness as roughness,
)
from .field_updates import FieldObjective as FieldObjective
from .restrictions import ConvexDesign as ConvexDesign, ConvexSolution as ConvexSolution
from .signs import extremal as extremal
