// The lessons. Each is an ordinary link to a view where its subject is plain to see, with a few words.

/**
 * @typedef {object} Lesson
 * @property {string} id It names the lesson in a link's fragment, and its thumbnail.
 * @property {string} title
 * @property {string} query The settings that differ from their defaults.
 * @property {string} words
 */

/** Low in a valley of the default terrain, with ridges that hide what lies behind them. */
const VALLEY = '1350,700,17650,85,-6';
/** Above that valley, with ground from near to far. */
const ABOVE = '1350,2200,17650,75,-22';
const GRIDS = 'look=plain&lod=gpu-terrain';

/** @type {Lesson[]} */
export const TOUR = [
  {
    id: 'levels',
    title: 'Level of detail',
    query: `cam=${ABOVE}&${GRIDS}&error=12&tint=level&wireframe=on`,
    words:
      'Far ground is drawn with larger triangles: each colour is one level. Move, and watch the levels follow you.',
  },
  {
    id: 'error',
    title: 'The error',
    query: `cam=${VALLEY}&look=plain&compare=error=48`,
    words:
      'On the left nothing is more than 2 pixels from the truth; on the right, 48. Drag the divider along the skyline.',
  },
  {
    id: 'meshes',
    title: 'Grids or meshes',
    query: `cam=${ABOVE}&${GRIDS}&error=8&wireframe=on&compare=lod=roam`,
    words:
      'Regular grids (left) are simple for the GPU. A fitted mesh (right) keeps the same error with far fewer triangles, but the CPU has to build it.',
  },
  {
    id: 'rings',
    title: 'Detail by distance',
    query:
      'cam=15000,5000,26000,0,-32&look=plain&lod=clipmap&error=24&tint=level&compare=lod=cdlod',
    words:
      'Clipmaps (left) and CDLOD (right) never look at the heights: detail falls in rings around you. The cost is steady, but the error has no bound.',
  },
  {
    id: 'cracks',
    title: 'Cracks and skirts',
    query: `cam=1350,1100,17650,57,-14&${GRIDS}&error=80&cracks=none&morph=off&compare=cracks=skirts-optimized tint=skirts`,
    words:
      'Where two levels meet, their edges differ and the sky shows through. On the right, orange skirts close those gaps: drag the divider over them.',
  },
  {
    id: 'popping',
    title: 'Popping',
    query: `${GRIDS}&error=32&morph=off&wireframe=on&compare=morph=on`,
    words:
      'On the left, ground jumps when its level changes. On the right it morphs, and has its new shape before the change.',
  },
  {
    id: 'horizon',
    title: 'Horizon culling',
    query: `cam=${VALLEY}&look=plain&occluders=on&map=on`,
    words:
      'Ground is drawn from near to far, and the orange line is its skyline. Farther ground that nearer ridges hide is skipped: blue on the map. Switch Culling to Frustum to see how many triangles that saves.',
  },
  {
    id: 'frozen',
    title: 'What was left out',
    query: `cam=-3500,8000,20000,70,-42&look=plain&freeze=${VALLEY}`,
    words:
      'The same frame from above. Only this much ground was drawn, and from the frozen camera nothing is missing.',
  },
  {
    id: 'transports',
    title: 'The two transports',
    query: `time=52&${GRIDS}&culling=frustum&bounds=on&compare=transport=multi-stream`,
    words:
      'With heights in a texture (left), patches share draw calls. Vertex buffers (right) need no texture reads, but each patch is a call and an upload.',
  },
];

/** @type {Lesson[]} The lessons that are no part of the tour. */
export const FURTHER = [
  {
    id: 'surfaces',
    title: 'Hidden surfaces',
    query: 'scene=cycle&surface=warnock&step=0.7&cam=0,8,4,0,-62',
    words:
      'Each plank lies over the next, so no order of them is right. Play Warnock’s method, which divides the picture until each square is simple, then try the eight others under Hidden surfaces.',
  },
  {
    id: 'objects',
    title: 'Culling objects',
    query:
      'scene=town&movers=2000&animate=on&freeze=256,2,128,180,0&cam=256,190,0,180,-38&object_view=culled',
    words:
      'A camera stands in the street, and everything blue is left out, since it cannot be seen from there. Switch Object culling to Frustum to see how much more is then drawn.',
  },
  {
    id: 'baked',
    title: 'Baked visibility',
    query:
      'scene=rooms&culling=pvs&object_culling=none&freeze=12,1.6,12,90,0&cam=24,30,60,0,-44&occluders=on&object_view=culled',
    words:
      'What can be seen from anywhere in the orange camera’s room was worked out beforehand. The blue rooms cannot, so they are never drawn. Click one to see what hides it.',
  },
];

export const LESSONS = [...TOUR, ...FURTHER];

/** The lessons that the gallery shows, in its order. */
export const GALLERY = [
  ...['levels', 'meshes', 'horizon', 'transports'],
  ...['surfaces', 'objects', 'baked', 'cracks'],
].flatMap((id) => LESSONS.filter((lesson) => lesson.id === id));

/** The lessons that older links name by their numbers, from 1. */
const NUMBERED = ['levels', 'error', 'cracks', 'popping', 'horizon', 'frozen'];

/** @param {Lesson} lesson */
export const fragmentOf = ({ id }) => `#tour-${id}`;

/** @param {string} fragment */
export function lessonIn(fragment) {
  const name = fragment.replace('#tour-', '');
  return LESSONS.find(({ id }) => id === (NUMBERED[Number(name) - 1] ?? name));
}
