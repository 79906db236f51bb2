//! Combinations of settings that cannot work. Nothing is swapped silently: each has its reason.

use super::*;

struct Rule {
    /// The setting that yields.
    key: &'static str,
    broken: fn(&Settings) -> bool,
    reason: &'static str,
}

const RULES: &[Rule] = &[
    Rule {
        key: "cracks",
        broken: |s| s.cracks == Cracks::IndexUpdate && s.lod != Algorithm::Geomipmap,
        reason: "needs lod=geomipmap, whose neighbouring tiles are the same size and differ in detail",
    },
    Rule {
        key: "selection",
        broken: |s| s.selection == Selection::Gpu && s.lod != Algorithm::GpuTerrain,
        reason: "needs lod=gpu-terrain, whose nodes can each be judged alone",
    },
    Rule {
        key: "selection",
        broken: |s| {
            s.selection == Selection::Gpu
                && !matches!(s.culling, Culling::None | Culling::Frustum | Culling::Hzb)
        },
        reason: "needs culling=none, frustum or hzb, since the other modes work on the CPU's list",
    },
    Rule {
        key: "selection",
        broken: |s| {
            s.selection == Selection::Gpu
                && (s.transport != Transport::VertexTexture || !s.batching)
        },
        reason: "needs transport=vertex-texture and batching=on, since the CPU cannot make a call for each patch",
    },
    Rule {
        key: "selection",
        broken: |s| s.selection == Selection::Gpu && (s.wireframe || s.bounds),
        reason: "cannot go with wireframe or bounds, which are drawn from the CPU's list",
    },
    Rule {
        key: "selection",
        broken: |s| {
            s.selection == Selection::Gpu
                && (s.objects + s.movers > 0 || !s.draws_terrain() || s.surface != Surface::Gpu)
        },
        reason: "cannot go with objects, a scene or a surface on the CPU, which need the CPU's list",
    },
    Rule {
        key: "culling",
        broken: |s| s.culling == Culling::Pvs && s.pvs.is_none() && s.shipped_bake().is_none(),
        reason: "needs a bake: terrain=grand-canyon and scene=rooms come with one, and pvs names your own",
    },
    Rule {
        key: "culling",
        broken: |s| {
            matches!(s.culling, Culling::Queries | Culling::Hzb)
                && (s.surface != Surface::Gpu || !s.depth_test)
        },
        reason: "needs surface=gpu and depth_test=on, since it reads the GPU's depth",
    },
    Rule {
        key: "object_culling",
        broken: |s| {
            s.object_culling == ObjectCulling::Horizon
                && (s.culling != Culling::Horizon || !s.draws_terrain())
        },
        reason: "needs culling=horizon on a terrain, whose line it tests against",
    },
    Rule {
        key: "object_culling",
        broken: |s| {
            s.object_culling == ObjectCulling::Hzb
                && (s.culling != Culling::Hzb || !s.draws_terrain())
        },
        reason: "needs culling=hzb on a terrain, whose pyramid it tests against",
    },
    Rule {
        key: "objects",
        broken: |s| s.objects > 0 && !matches!(&*s.scene, "terrain" | "spheres"),
        reason: "needs scene=terrain or spheres: the other scenes have their own",
    },
    Rule {
        key: "movers",
        broken: |s| s.movers > 0 && !matches!(&*s.scene, "terrain" | "spheres" | "town"),
        reason: "needs scene=terrain, spheres or town",
    },
    Rule {
        key: "objects",
        broken: |s| s.scene == "spheres" && s.objects + s.movers > 50_000,
        reason: "and movers may together be at most 50000 spheres, which is more than fit",
    },
    Rule {
        key: "transport",
        broken: |s| s.transport == Transport::MultiStream && s.lod == Algorithm::Clipmap,
        reason: "has no meaning with lod=clipmap, whose few vertex buffers never change and read their heights from toroidal textures",
    },
    Rule {
        key: "leaf",
        broken: |s| s.leaf > s.tile,
        reason: "must not be larger than tile, since a tile is made of leaves",
    },
    Rule {
        key: "stream",
        broken: |s| s.stream == Streaming::Off && s.must_stream(),
        reason: "cannot go with detail, compress or map tiles, which are made as the view needs them",
    },
];

/// What needs a terrain held whole.
const STREAMED_RULES: &[Rule] = &[
    Rule {
        key: "objects",
        broken: |s| s.objects > 0 && s.draws_terrain(),
        reason: "cannot stream, since they are placed by all of the heights",
    },
    Rule {
        key: "movers",
        broken: |s| s.movers > 0 && s.draws_terrain(),
        reason: "cannot stream, since they are placed by all of the heights",
    },
    Rule {
        key: "lod",
        broken: |s| matches!(s.lod, Algorithm::BruteForce | Algorithm::Geomipmap),
        reason: "cannot stream, since it keeps a patch for every tile however far away",
    },
    Rule {
        key: "lod",
        broken: |s| matches!(s.lod, Algorithm::Roam | Algorithm::Rottger),
        reason: "cannot stream, since its one mesh needs an error for every sample",
    },
    Rule {
        key: "selection",
        broken: |s| s.selection == Selection::Gpu,
        reason: "cannot stream, since it needs the whole quadtree on the GPU",
    },
];

/// What needs more than WebGL2 has.
const WEBGL_RULES: &[Rule] = &[
    Rule {
        key: "selection",
        broken: |s| s.selection == Selection::Gpu,
        reason: "needs compute shaders, which WebGL2 lacks",
    },
    Rule {
        key: "culling",
        broken: |s| s.culling == Culling::Hzb,
        reason: "needs compute shaders, which WebGL2 lacks",
    },
    Rule {
        key: "culling",
        broken: |s| s.culling == Culling::Queries,
        reason: "needs WebGPU, which can copy their answers without waiting",
    },
];

impl Settings {
    /// Whether they need more than the page's first module has.
    pub fn needs_full(&self) -> bool {
        let lean = matches!(
            self.lod,
            Algorithm::BruteForce | Algorithm::Geomipmap | Algorithm::GpuTerrain
        ) && matches!(self.culling, Culling::None | Culling::Frustum | Culling::Horizon)
            && (self.selection, self.surface) == (Selection::Cpu, Surface::Gpu)
            && self.objects + self.movers == 0
            && self.draws_terrain()
            && !self.must_stream();
        !lean || self.compared().is_ok_and(|right| right.is_some_and(|right| right.needs_full()))
    }

    pub fn check_on_webgl(&self) -> Result<(), SettingsError> {
        self.check_by([WEBGL_RULES, &[]])
    }

    /// Refuses a combination that cannot work.
    pub fn check(&self) -> Result<(), SettingsError> {
        self.check_for(self.must_stream())
    }

    /// The same, once it is known whether the terrain is streamed.
    pub fn check_for(&self, streamed: bool) -> Result<(), SettingsError> {
        self.check_by([RULES, if streamed { STREAMED_RULES } else { &[] }])
    }

    fn check_by(&self, rules: [&[Rule]; 2]) -> Result<(), SettingsError> {
        let Some(&Rule { key, reason, .. }) =
            rules.into_iter().flatten().find(|rule| (rule.broken)(self))
        else {
            return self.compared()?.map_or(Ok(()), |right| right.check_by(rules));
        };
        let value = self.pairs().into_iter().find(|pair| pair.0 == key).unwrap_or_default().1;
        Err(SettingsError::Conflict { key, value, reason })
    }
}
