//! Occlusion culling of moving objects on a regular grid (Harlen Batagelo, 2002).
//!
//! The stage is cut into cells that are opaque, that have objects, or that have the temporal volumes
//! of movers. The cells in view are walked outward from the eye by chessboard distance. At each
//! distance the opaque cells are joined into occluders, and the volumes behind them are rasterised.
//! What is in a cell that no volume holds may be visible.
//!
//! Why it never culls what shows: a ray meets slices in the order of the walk, an opaque cell is
//! inside something closed that is drawn, and so a ray that reaches one has been stopped already.
//! An object is given up only if its box is shaded when one of its cells is met. Its parts in
//! earlier slices were in shaded cells, and all the rest is behind what shades the box.
//!
//! The thesis's shells are cubes. Ours are square tubes, a whole column high, so that a column is
//! one number and the same walk serves the 2D case.

mod face;
mod shade;
mod solids;
mod tenants;
mod volumes;

use super::cells::{Block, Cells, Marked};
use super::{Chosen, ObjectCullContext, Slack};
use crate::scene::Stage;
use crate::view::{Aabb, Planes};
use face::{Face, Slice};
use glam::{UVec3, Vec3A};
use shade::{Flat, Shade, Solid};
use solids::Solids;
use tenants::{Layers, Tenants};
use volumes::Volumes;

const OPAQUE: [u8; 4] = [235, 235, 235, 255];
const OPEN: [u8; 4] = [255, 193, 94, 255];
const SHADED: [u8; 4] = [77, 159, 232, 255];
/// More volumes than this would only fill the picture.
const MAX_MARKED: usize = 4000;

/// In all the columns' lists together.
const MAX_ENTRIES: u64 = 24 << 20;

pub struct Grid {
    cells: Cells,
    solids: Solids,
    tenants: Tenants,
    volumes: Volumes,
    slack: Slack,
    flat: bool,
}

impl Grid {
    /// With `along` cells on the longer side, or fewer if the lists would not fit.
    pub fn new(stage: &Stage, along: u32, flat: bool) -> Self {
        let entries = |cells: &Cells| {
            let reach_m = cells.size_m * volumes::WIDEST_CELLS;
            let movers = stage
                .movers
                .iter()
                .map(|mover| stage.around_mover(mover, mover.object.place).grown(reach_m));
            let sides =
                stage.boxes.iter().copied().chain(movers).map(|bounds| cells.block(&bounds));
            sides
                .map(|Block { first, last }| {
                    u64::from((last - first + 1).with_y(1).element_product())
                })
                .sum::<u64>()
        };
        let mut halved = (0..).map(|halvings| Cells::over(&stage.bounds, along >> halvings));
        let cells = halved
            .find(|cells| entries(cells) <= MAX_ENTRIES)
            .expect("one cell has each object once");
        Self {
            cells,
            solids: Solids::new(stage, cells),
            tenants: Tenants::new(stage, cells),
            volumes: Volumes::new(stage, cells),
            slack: Slack::new(stage, cells),
            flat,
        }
    }

    /// Gives how many movers it had to place.
    pub fn choose(
        &mut self,
        stage: &Stage,
        outlook: &ObjectCullContext,
        chosen: &mut Chosen,
        mut marked: Option<&mut Vec<Marked>>,
    ) -> u32 {
        self.slack.follow(outlook);
        self.volumes.advance(stage, &self.solids, outlook.time_s);
        let eye = outlook.sight.camera.eye().as_vec3a();
        let around_eye = Aabb { min: eye, max: eye }.grown(
            Vec3A::splat(solids::clearance_m(stage, outlook)) + Vec3A::Y * self.slack.most_m,
        );
        let near = self
            .cells
            .block(&around_eye)
            .columns()
            .flat_map(|(x, z)| self.tenants.of(self.cells.column(x, z)));
        self.solids.begin(stage, outlook, &around_eye, near.map(|tenant| tenant.id));
        for face in Face::all(&outlook.sight.camera, self.cells) {
            let marked = marked.as_deref_mut();
            match self.flat {
                true => self.walk(&face, Flat::new(), (stage, outlook), chosen, marked),
                false => self.walk(&face, Solid::new(), (stage, outlook), chosen, marked),
            }
        }
        self.volumes.finish(chosen)
    }

    fn walk(
        &mut self,
        face: &Face,
        mut shade: impl Shade,
        (stage, outlook): (&Stage, &ObjectCullContext),
        chosen: &mut Chosen,
        mut marked: Option<&mut Vec<Marked>>,
    ) {
        for slice in face.slices() {
            let layers = self.solids.layers_in(face.axis, slice.index);
            let top_m = face.heights_m(layers, 0.0);
            if slice.near_m > self.solids.clearance_m
                && !layers.is_empty()
                && shade.may_show(face, &slice, None, top_m)
            {
                let opaque = |across| {
                    let column = face.column(&slice, across);
                    self.solids.opaque(column, self.slack.columns_m[column])
                };
                shade.cast(face, &slice, opaque);
            }
            let used = self
                .tenants
                .layers_in(face.axis, slice.index)
                .join(self.volumes.layers_in(face.axis, slice.index));
            let heights_m = face.heights_m(used, self.slack.most_m);
            if marked.is_none()
                && (used.is_empty() || !shade.may_show(face, &slice, None, heights_m))
            {
                continue;
            }
            for across in face.columns_in(&slice) {
                let open = self.visit(face, (&slice, across), &shade, (stage, outlook), chosen);
                if let Some(marked) = &mut marked {
                    self.mark(face, (&slice, across), open, marked);
                }
            }
        }
    }

    /// Chooses what may show of one column, and gives whether any of its used cells is open.
    #[inline]
    fn visit<S: Shade>(
        &mut self,
        face: &Face,
        (slice, across): (&Slice, u32),
        shade: &S,
        (stage, outlook): (&Stage, &ObjectCullContext),
        chosen: &mut Chosen,
    ) -> bool {
        let (x, z) = face.place(slice, across);
        let column = face.column(slice, across);
        let still = self.tenants.layers[column];
        let moving = self.volumes.layers_at(x, z);
        let used = still.join(moving);
        if used.is_empty() {
            return false;
        }
        let behind = shade.over(face.span(slice, across));
        let slack_m = self.slack.columns_m[column];
        let is_open = |layers| S::is_open(behind, face, slice, face.heights_m(layers, slack_m));
        if !is_open(used) {
            return false;
        }
        let may_show = |bounds: &Aabb| {
            let near = outlook.relative(bounds);
            let in_view = outlook.sight.frustum.test(&near, Planes::ALL).is_some();
            in_view && shade.may_show_box(face, slice, &near.grown(Vec3A::Y * slack_m))
        };
        let ball_may_show = |(middle, radius_m): (Vec3A, f32)| {
            let middle = (middle.as_dvec3() - outlook.sight.camera.eye()).as_vec3a();
            shade.may_show_ball(face, middle, radius_m + slack_m)
        };
        for tenant in self.tenants.of(column) {
            if !tenant.layers.is_empty()
                && !chosen.has(tenant.id)
                && is_open(tenant.layers)
                && may_show(&stage.boxes[tenant.id as usize])
                && stage.ball(tenant.id).is_none_or(ball_may_show)
            {
                chosen.add(tenant.id);
            }
        }
        let mut next = 0;
        while let Some(&tenant) = self.volumes.of(column).get(next) {
            if chosen.has(tenant.id)
                || !is_open(tenant.layers)
                || !may_show(self.volumes.bounds(tenant.id))
            {
                next += 1;
            } else if let Some(object) = self.volumes.reveal(stage, tenant.id) {
                chosen.add(tenant.id);
                self.solids.add_for_frame(stage, &object);
            }
        }
        true
    }

    /// The top of a column's opaque cells, and its used ones by whether any is open.
    fn mark(
        &self,
        face: &Face,
        (slice, across): (&Slice, u32),
        open: bool,
        marked: &mut Vec<Marked>,
    ) {
        let (x, z) = face.place(slice, across);
        let column = face.column(slice, across);
        let block = |low: u8, high: u8| {
            self.cells.bounds(Block {
                first: UVec3::new(x, low.into(), z),
                last: UVec3::new(x, high.into(), z),
            })
        };
        let opaque = Layers::of_bits(self.solids.opaque(column, self.slack.columns_m[column]));
        let used = self.tenants.layers[column].join(self.volumes.layers_at(x, z));
        if !used.is_empty() {
            marked.push((block(used.low, used.high), if open { OPEN } else { SHADED }));
        } else if !opaque.is_empty() {
            marked.push((block(opaque.high, opaque.high), OPAQUE));
        }
    }

    /// The volumes of hidden movers in the frustum.
    pub fn mark_volumes(&self, outlook: &ObjectCullContext, marked: &mut Vec<Marked>) {
        let in_view = |bounds: &&Aabb| {
            outlook.sight.frustum.test(&outlook.relative(bounds), Planes::ALL).is_some()
        };
        let every = self.volumes.temporal().filter(in_view).count().div_ceil(MAX_MARKED).max(1);
        marked.extend(
            self.volumes.temporal().filter(in_view).step_by(every).map(|&bounds| (bounds, SHADED)),
        );
    }
}
