//! The experiments of section 6.5 of Leitão's thesis, and a few more, as data.

use crate::settings::{Control, LodAlgorithm, Settings};
use serde::Serialize;

/// The settings in table 6-2 of the thesis, without clip planes and buffer sizes. Its terrain has
/// 1025 samples a side, as the default one does.
pub const THESIS_SETTINGS: &[&str] = &[
    "size=1024x768",
    "error=8",
    "cracks=skirts-optimized",
    "morph=on",
    "tile=33",
    "primitive=strip",
    "row=33",
    "leaf=5",
    "culling=horizon",
    "horizon_error=8",
    "transport=multi-stream",
];

/// The terrain whose crops stand in for the thesis's four terrains.
pub const CROPPED_TERRAIN: &str = "los-angeles";
/// Crops with the sizes of the thesis's terrains, each inside the next. The third is `san-gabriel`.
const THESIS_CROPS: &[&str] =
    &["2960,2334,257,257", "2832,2206,513,513", "2576,1950,1025,1025", "1552,1552,2049,2049"];

/// The definition of an experiment: which settings it varies, on which terrains and algorithms.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Experiment {
    pub name: &'static str,
    pub title: &'static str,
    pub question: &'static str,
    /// The crops of [`CROPPED`] that it runs on, unless the user names a terrain.
    pub crops: &'static [&'static str],
    /// The LOD algorithms that it is repeated for. An empty list means all of them.
    #[serde(rename = "every_algorithm", serialize_with = "is_empty")]
    pub algorithms: &'static [LodAlgorithm],
    /// The settings that it needs, whatever the user's are.
    #[serde(skip)]
    pub fixed: &'static [&'static str],
    #[serde(skip)]
    pub varies: Variation,
    /// Whether it also measures each variant's error, and ends in a recommendation.
    pub weighs_quality: bool,
}

fn is_empty<S: serde::Serializer>(list: &[LodAlgorithm], serializer: S) -> Result<S::Ok, S::Error> {
    serializer.serialize_bool(list.is_empty())
}

/// What differs between the variants of an experiment.
#[derive(Debug, Clone, Copy)]
pub enum Variation {
    /// Only the LOD algorithm varies.
    Algorithm,
    /// A key takes every value that the settings table has for it.
    Every(&'static str),
    /// A key takes each of these values.
    Values(&'static str, &'static [&'static str]),
    /// Each variant is given in full, as `key=value` pairs with spaces between them.
    Explicit(&'static [&'static str]),
}

impl Variation {
    /// Returns each variant as `key=value` pairs with spaces between them.
    pub fn variants(self) -> Vec<String> {
        match self {
            Self::Algorithm => vec![String::new()],
            Self::Every(key) => {
                let row = Settings::describe().into_iter().find(|row| row.key == key);
                let values = match row.map(|row| row.control) {
                    Some(Control::Choice { values }) => values,
                    _ => vec!["off".into(), "on".into()],
                };
                values.iter().map(|value| format!("{key}={value}")).collect()
            }
            Self::Values(key, values) => values.iter().map(|v| format!("{key}={v}")).collect(),
            Self::Explicit(variants) => variants.iter().map(|&pairs| pairs.into()).collect(),
        }
    }
}

/// The ways of getting heights to the vertex shader.
pub const TRANSPORTS: Variation = Variation::Explicit(&[
    "transport=multi-stream",
    "transport=vertex-texture batching=on",
    "transport=vertex-texture batching=off",
]);

/// The thesis's algorithms that have levels of detail.
const LOD_ALGORITHMS: &[LodAlgorithm] = &[LodAlgorithm::Geomipmap, LodAlgorithm::GpuTerrain];

/// The defaults for the entries of [`EXPERIMENTS`].
const DEFAULTS: Experiment = Experiment {
    name: "",
    title: "",
    question: "",
    crops: &[THESIS_CROPS[2]],
    algorithms: &[LodAlgorithm::BruteForce, LodAlgorithm::Geomipmap, LodAlgorithm::GpuTerrain],
    fixed: &[],
    varies: Variation::Algorithm,
    weighs_quality: false,
};

/// Every experiment, in the order of the thesis.
pub const EXPERIMENTS: &[Experiment] = &[
    Experiment {
        name: "tile-size",
        title: "Tile size",
        question: "How many vertices should a tile have along its side?",
        crops: THESIS_CROPS,
        varies: Variation::Every("tile"),
        ..DEFAULTS
    },
    Experiment {
        name: "culling",
        title: "Culling",
        question: "What does each way of leaving patches out save?",
        crops: THESIS_CROPS,
        varies: Variation::Every("culling"),
        ..DEFAULTS
    },
    Experiment {
        name: "transport",
        title: "Transport",
        question: "Are heights faster in a vertex buffer or a texture, and is that due to batching?",
        crops: THESIS_CROPS,
        varies: TRANSPORTS,
        ..DEFAULTS
    },
    Experiment {
        name: "horizon-error",
        title: "Horizon error",
        question: "How closely should the horizon follow the terrain?",
        fixed: &["culling=horizon"],
        varies: Variation::Values("horizon_error", &["4", "8", "16", "32"]),
        ..DEFAULTS
    },
    Experiment {
        name: "lod-error",
        title: "LOD error",
        question: "What does a looser bound on the error buy?",
        algorithms: LOD_ALGORITHMS,
        varies: Variation::Values("error", &["4", "8", "16", "32"]),
        ..DEFAULTS
    },
    Experiment {
        name: "cracks",
        title: "Cracks",
        question: "What does it cost to close the gaps between patches?",
        crops: THESIS_CROPS,
        algorithms: LOD_ALGORITHMS,
        // Occlusion culling is disabled under cracks=none, which would be counted against it.
        fixed: &["culling=frustum"],
        varies: Variation::Every("cracks"),
        ..DEFAULTS
    },
    Experiment {
        name: "morphing",
        title: "Morphing",
        question: "What does it cost to keep the surface from popping?",
        algorithms: LOD_ALGORITHMS,
        varies: Variation::Every("morph"),
        ..DEFAULTS
    },
    Experiment {
        name: "primitive",
        title: "Primitive",
        question: "Are triangle strips faster than lists?",
        varies: Variation::Every("primitive"),
        ..DEFAULTS
    },
    Experiment {
        name: "vertex-cache",
        title: "Vertex cache",
        question: "Do short rows of triangles make better use of the vertex cache?",
        varies: Variation::Values("row", &["4", "6", "8", "12", "33"]),
        ..DEFAULTS
    },
    Experiment {
        name: "resolution",
        title: "Resolution",
        question: "How does the cost grow with the size of the picture?",
        varies: Variation::Values("size", &["640x480", "800x600", "1024x768", "1280x768"]),
        ..DEFAULTS
    },
    Experiment {
        name: "algorithm",
        title: "Algorithm",
        question: "Which level-of-detail algorithm is fastest under the same settings?",
        crops: THESIS_CROPS,
        algorithms: &[],
        ..DEFAULTS
    },
    Experiment {
        name: "quality",
        title: "Cost against error",
        question: "Which algorithm is fastest at equal measured error, and with what settings?",
        algorithms: &[],
        varies: Variation::Values("error", &["1", "2", "4", "8", "16"]),
        weighs_quality: true,
        ..DEFAULTS
    },
    Experiment {
        name: "object-culling",
        title: "Object culling",
        question: "What does each way of leaving out 50,000 objects and 5,000 movers save?",
        algorithms: &[LodAlgorithm::GpuTerrain],
        fixed: &[
            "scene=terrain",
            "objects=50000",
            "movers=5000",
            "selection=cpu",
            "culling=horizon",
            "object_culling=frustum",
        ],
        varies: Variation::Explicit(&[
            "object_culling=none",
            "object_culling=frustum",
            "object_culling=grid",
            "object_culling=grid-2d",
            "object_culling=horizon",
            "object_culling=hzb culling=hzb",
        ]),
        ..DEFAULTS
    },
];

impl Experiment {
    /// Returns the experiment that has this name, or that varies the setting with this key.
    pub fn named(name: &str) -> Option<&'static Self> {
        let key = |experiment: &Self| match experiment.varies {
            Variation::Every(key) | Variation::Values(key, _) => key,
            _ => experiment.name,
        };
        EXPERIMENTS.iter().find(|each| each.name == name || key(each) == name)
    }
}
