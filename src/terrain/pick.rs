//! Where a ray meets the ground, for the pointer. The audit has an exact caster of its own.

use super::Terrain;
use glam::DVec3;

impl Terrain {
    /// Metres along a ray of unit length to the bilinear surface, as finely as that is known.
    /// It may pass through a crest that is thinner than a pixel or half a cell.
    pub fn pick_m(&self, from: DVec3, way: DVec3, exaggeration: f64) -> Option<f64> {
        let [east_m, south_m] = self.extent.sides_m();
        let cell_m = self.extent.cell_m;
        let [low_m, high_m] = self.range_m().map(|height_m| f64::from(height_m) * exaggeration);
        let sides = [DVec3::new(0.0, low_m - 1.0, 0.0), DVec3::new(east_m, high_m + 1.0, south_m)];
        let [one, other] = sides.map(|corner| (corner - from) / way);
        let first_m = one.min(other).max_element().max(0.0);
        let last_m = one.max(other).min_element();
        let is_under = |along_m: f64| {
            let at = from + way * along_m;
            at.y < self.ground_m(at.x, at.z) * exaggeration
        };
        let mut near_m = first_m;
        let starts_under = is_under(first_m);
        while near_m < last_m {
            let mut far_m =
                (near_m + (0.5 * cell_m[0].min(cell_m[1])).max(near_m * 1e-3)).min(last_m);
            if is_under(far_m) != starts_under {
                for _ in 0..24 {
                    let middle_m = near_m.midpoint(far_m);
                    *(if is_under(middle_m) == starts_under { &mut near_m } else { &mut far_m }) =
                        middle_m;
                }
                return Some(far_m);
            }
            near_m = far_m;
        }
        None
    }
}
