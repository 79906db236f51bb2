//! Combinations of settings that cannot work. Nothing is swapped silently: each has its reason.

use super::choices::*;
use super::{Settings, SettingsError};

/// A combination of settings that is refused.
struct Rule {
    /// The setting that the error blames, which is the one to give up.
    key: &'static str,
    /// Returns whether the settings have this combination.
    is_broken: fn(&Settings) -> bool,
    /// Why it cannot work, in words that follow `key=value`.
    reason: &'static str,
}

/// The rules that always hold.
const RULES: &[Rule] = &[
    Rule {
        key: "cracks",
        is_broken: |s| s.cracks == Cracks::IndexUpdate && s.lod != LodAlgorithm::Geomipmap,
        reason: "needs lod=geomipmap, whose neighbouring tiles are the same size and differ in detail",
    },
    Rule {
        key: "selection",
        is_broken: |s| s.selection == Selection::Gpu && s.lod != LodAlgorithm::GpuTerrain,
        reason: "needs lod=gpu-terrain, whose nodes can each be judged alone",
    },
    Rule {
        key: "selection",
        is_broken: |s| {
            s.selection == Selection::Gpu
                && !matches!(s.culling, Culling::None | Culling::Frustum | Culling::Hzb)
        },
        reason: "needs culling=none, frustum or hzb, since the other modes work on the CPU's list",
    },
    Rule {
        key: "selection",
        is_broken: |s| {
            s.selection == Selection::Gpu
                && (s.transport != Transport::VertexTexture || !s.batching)
        },
        reason: "needs transport=vertex-texture and batching=on, since the CPU cannot make a call for each patch",
    },
    Rule {
        key: "selection",
        is_broken: |s| s.selection == Selection::Gpu && (s.wireframe || s.bounds),
        reason: "cannot go with wireframe or bounds, which are drawn from the CPU's list",
    },
    Rule {
        key: "selection",
        is_broken: |s| {
            s.selection == Selection::Gpu
                && (s.objects + s.movers > 0
                    || !s.draws_terrain()
                    || s.surface != SurfaceMethod::Gpu)
        },
        reason: "cannot go with objects, a scene or a surface on the CPU, which need the CPU's list",
    },
    Rule {
        key: "culling",
        is_broken: |s| s.culling == Culling::Pvs && s.pvs.is_none() && s.shipped_bake().is_none(),
        reason: "needs a bake: terrain=san-gabriel, terrain=grand-canyon and scene=rooms come with one, and pvs names your own",
    },
    Rule {
        key: "culling",
        is_broken: |s| {
            matches!(s.culling, Culling::Queries | Culling::Hzb)
                && (s.surface != SurfaceMethod::Gpu || !s.depth_test)
        },
        reason: "needs surface=gpu and depth_test=on, since it reads the GPU's depth",
    },
    Rule {
        key: "object_culling",
        is_broken: |s| {
            s.object_culling == ObjectCulling::Horizon
                && (s.culling != Culling::Horizon || !s.draws_terrain())
        },
        reason: "needs culling=horizon on a terrain, whose line it tests against",
    },
    Rule {
        key: "object_culling",
        is_broken: |s| {
            s.object_culling == ObjectCulling::Hzb
                && (s.culling != Culling::Hzb || !s.draws_terrain())
        },
        reason: "needs culling=hzb on a terrain, whose pyramid it tests against",
    },
    Rule {
        key: "objects",
        is_broken: |s| s.objects > 0 && !matches!(&*s.scene, "terrain" | "spheres"),
        reason: "needs scene=terrain or spheres: the other scenes have their own",
    },
    Rule {
        key: "movers",
        is_broken: |s| s.movers > 0 && !matches!(&*s.scene, "terrain" | "spheres" | "town"),
        reason: "needs scene=terrain, spheres or town",
    },
    Rule {
        key: "objects",
        is_broken: |s| s.scene == "spheres" && s.objects + s.movers > 50_000,
        reason: "and movers may together be at most 50000 spheres, which is more than fit",
    },
    Rule {
        key: "transport",
        is_broken: |s| s.transport == Transport::MultiStream && s.lod == LodAlgorithm::Clipmap,
        reason: "has no meaning with lod=clipmap, whose few vertex buffers never change and read their heights from toroidal textures",
    },
    Rule {
        key: "leaf",
        is_broken: |s| s.leaf > s.tile,
        reason: "must not be larger than tile, since a tile is made of leaves",
    },
    Rule {
        key: "stream",
        is_broken: |s| s.stream == StreamMode::Off && s.must_stream(),
        reason: "cannot go with detail, compress or map tiles, which are made as the view needs them",
    },
];

/// The further rules for a streamed terrain: each names something that needs a resident one.
const STREAMED_RULES: &[Rule] = &[
    Rule {
        key: "objects",
        is_broken: |s| s.objects > 0 && s.draws_terrain(),
        reason: "cannot stream, since they are placed by all of the heights",
    },
    Rule {
        key: "movers",
        is_broken: |s| s.movers > 0 && s.draws_terrain(),
        reason: "cannot stream, since they are placed by all of the heights",
    },
    Rule {
        key: "lod",
        is_broken: |s| matches!(s.lod, LodAlgorithm::BruteForce | LodAlgorithm::Geomipmap),
        reason: "cannot stream, since it keeps a patch for every tile however far away",
    },
    Rule {
        key: "lod",
        is_broken: |s| matches!(s.lod, LodAlgorithm::Roam | LodAlgorithm::Rottger),
        reason: "cannot stream, since its one mesh needs an error for every sample",
    },
    Rule {
        key: "selection",
        is_broken: |s| s.selection == Selection::Gpu,
        reason: "cannot stream, since it needs the whole quadtree on the GPU",
    },
];

/// The further rules for WebGL2: each names something that needs WebGPU.
const WEBGL_RULES: &[Rule] = &[
    Rule {
        key: "selection",
        is_broken: |s| s.selection == Selection::Gpu,
        reason: "needs compute shaders, which WebGL2 lacks",
    },
    Rule {
        key: "culling",
        is_broken: |s| s.culling == Culling::Hzb,
        reason: "needs compute shaders, which WebGL2 lacks",
    },
    Rule {
        key: "culling",
        is_broken: |s| s.culling == Culling::Queries,
        reason: "needs WebGPU, which can copy their answers without waiting",
    },
];

impl Settings {
    /// Returns what an unset `lod` means: the default, unless another setting needs gpu-terrain.
    pub(super) fn automatic_lod(&self) -> LodAlgorithm {
        match self.selection {
            Selection::Gpu => LodAlgorithm::GpuTerrain,
            Selection::Cpu => LodAlgorithm::RtinLadder,
        }
    }

    /// Refuses what WebGL2 cannot do.
    pub fn check_on_webgl(&self) -> Result<(), SettingsError> {
        self.check_against(&[WEBGL_RULES])
    }

    /// Refuses a combination that cannot work, as far as that is known before the terrain is opened.
    pub fn check(&self) -> Result<(), SettingsError> {
        self.check_for(self.must_stream())
    }

    /// Refuses a combination that cannot work, once it is known whether the terrain is streamed.
    pub fn check_for(&self, streamed: bool) -> Result<(), SettingsError> {
        self.check_against(if streamed { &[RULES, STREAMED_RULES] } else { &[RULES] })
    }

    /// Reports the first rule that these settings break, or else the first that the right side of
    /// their comparison breaks.
    fn check_against(&self, rule_sets: &[&[Rule]]) -> Result<(), SettingsError> {
        let mut rules = rule_sets.iter().copied().flatten();
        if let Some(&Rule { key, reason, .. }) = rules.find(|rule| (rule.is_broken)(self)) {
            let value = self.get(key).unwrap_or_default();
            return Err(SettingsError::Conflict { key, value, reason });
        }

        match self.compared()? {
            Some(right) => right.check_against(rule_sets),
            None => Ok(()),
        }
    }
}
