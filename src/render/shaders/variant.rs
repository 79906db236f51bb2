//! The choices that are compiled into a shader, so that whatever is off costs nothing.

/// How the terrain's samples are kept on the GPU, which decides the WGSL that reads them.
/// `build.rs` lists its flags in the same order.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub enum TextureStorage {
    /// All samples are in one texture.
    #[default]
    Resident,
    /// All samples are in the layers of an array texture, because one texture is too small.
    Paged,
    /// The height tiles that have been loaded are in an atlas.
    Streamed,
}

/// A boolean constant of `shaders/constants.wgsl`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum ShaderSwitch {
    /// Each edge of a grid has a morph factor of its own.
    BlendEdges,
    /// A grid morphs by its patch's factor.
    Morph,
    /// Each vertex of a mesh carries its own morph factor.
    MorphByVertex,
    /// Each vertex of a mesh works out its morph factor from its wedgie.
    MorphByWedgie,
    /// Fragments past the terrain's edge are discarded.
    Ragged,
    /// The triangles' edges are being drawn, over their faces.
    Wireframe,
    /// Normals are read for each vertex and not for each pixel.
    VertexLighting,
    TintLevel,
    TintMorph,
    TintSkirts,
    /// Some samples have no height.
    Voids,
    /// An image is draped over the terrain.
    Draped,
    /// The G-buffer may hold more than plain ground.
    MixedMaterials,
    /// This and the next two choose a look for reading terrain. With none of them it is hillshade.
    Elevation,
    Slope,
    Contour,
    /// With `Elevation`, it adds cast shadows.
    Relief,
    /// The natural look has a desert's ground cover.
    Desert,
    /// This and the next give the natural look another body's ground and sky.
    Moon,
    Mars,
    /// Ground at sea level is drawn as water.
    Sea,
    /// Some ground is near enough to show the small band of detail noise, and with the next the fine one.
    SmallBand,
    FineBand,
    /// A derivative may be the same for a whole 2x2 quad, as on WebGL2.
    CoarseDerivatives,
    Water,
    Fog,
    Clouds,
    /// There are clouds, and the eye is above them.
    AboveClouds,
    Night,
}

impl ShaderSwitch {
    /// Every switch, with its name in WGSL.
    pub(super) const ALL: &[(Self, &str)] = &[
        (Self::BlendEdges, "BLEND_EDGES"),
        (Self::Morph, "MORPH"),
        (Self::MorphByVertex, "MORPH_BY_VERTEX"),
        (Self::MorphByWedgie, "MORPH_BY_WEDGIE"),
        (Self::Ragged, "RAGGED"),
        (Self::Wireframe, "WIREFRAME"),
        (Self::VertexLighting, "VERTEX_LIGHTING"),
        (Self::TintLevel, "TINT_LEVEL"),
        (Self::TintMorph, "TINT_MORPH"),
        (Self::TintSkirts, "TINT_SKIRTS"),
        (Self::Voids, "VOIDS"),
        (Self::Draped, "DRAPED"),
        (Self::MixedMaterials, "MIXED_MATERIALS"),
        (Self::Elevation, "ELEVATION"),
        (Self::Slope, "SLOPE"),
        (Self::Contour, "CONTOUR"),
        (Self::Relief, "RELIEF"),
        (Self::Desert, "DESERT"),
        (Self::Moon, "MOON"),
        (Self::Mars, "MARS"),
        (Self::Sea, "SEA"),
        (Self::SmallBand, "SMALL_BAND"),
        (Self::FineBand, "FINE_BAND"),
        (Self::CoarseDerivatives, "COARSE_DERIVATIVES"),
        (Self::Water, "WATER"),
        (Self::Fog, "FOG"),
        (Self::Clouds, "CLOUDS"),
        (Self::AboveClouds, "ABOVE_CLOUDS"),
        (Self::Night, "NIGHT"),
    ];

    fn bit(self) -> u32 {
        1 << self as u32
    }
}

/// One compiled form of a shader. The default has every switch off, and suits any shader that does
/// not read the terrain's textures.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct ShaderVariant {
    pub storage: TextureStorage,
    /// A bit for each [`ShaderSwitch`] that is on.
    switches: u32,
}

impl ShaderVariant {
    /// Returns the variant for a kind of storage, with every switch off.
    pub fn new(storage: TextureStorage) -> Self {
        Self { storage, switches: 0 }
    }

    /// Returns this variant with one switch turned on or off.
    pub fn with(self, switch: ShaderSwitch, on: bool) -> Self {
        let others = self.switches & !switch.bit();
        Self { switches: if on { others | switch.bit() } else { others }, ..self }
    }

    pub(super) fn is_on(self, switch: ShaderSwitch) -> bool {
        self.switches & switch.bit() != 0
    }
}
