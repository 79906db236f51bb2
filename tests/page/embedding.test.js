// The interface that an embedder gets, which every later release keeps; and a long run of random use.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import { PNG } from 'pngjs';
import * as h from './harness.js';

const TWO = `<!doctype html><body style="margin: 0"><canvas style="width: 200px; height: 150px"></canvas><canvas></canvas>`;
const server = await h.serve({
  '/two.html': (_, response) => response.setHeader('content-type', 'text/html').end(TWO),
  '/ramp.asc': (_, response) => response.end(h.RAMP),
});
const browser = await h.launch();
after(() => Promise.all([server.close(), browser.close()]));

test('two viewers share a page, load from anything, and one outlives the other', async (t) => {
  const page = await h.visit(t, browser, `${server.origin}/two.html`, {
    ready: false,
    deviceScaleFactor: 2,
  });
  const found = await page.evaluate(
    async ([entry, ramp]) => {
      const { mount } = await import(entry);
      const settings = { terrain: 'synth:fbm', samples: 65, look: 'plain' };
      const [one, other] = [...document.querySelectorAll('canvas')].map((canvas) =>
        mount(canvas, settings),
      );
      const heard = [];
      const stop = one.on('terrain', ({ format, width, max_m }) =>
        heard.push([format, width, max_m]),
      );
      for (const type of ['change', 'frame', 'progress', 'problem'])
        one.on(type, () => (heard[type] = true));
      await Promise.all([one.ready, other.ready]);
      heard.length = 0;

      const heights = Int16Array.of(1, 2, 3, 4, 5, 60);
      const file = new File([ramp], 'ramp.asc');
      const sources = [
        '/ramp.asc',
        new URL('/ramp.asc', location),
        file,
        [file],
        await file.arrayBuffer(),
      ];
      for (const source of [...sources, { heights, width: 3, height: 2, cell: [4, 5] }]) {
        await one.load('synth:fbm', { samples: 9 });
        heard.pop();
        await one.load(source);
      }
      stop();
      const refusals = await Promise.all(
        [
          one.load({ heights, width: 9, height: 9, cell: 1 }),
          one.load(7),
          one.set({ lod: 'x' }),
        ].map((asked) => asked.catch(({ message }) => message)),
      );
      await one.load('grand-canyon', { lod: 'roam' });
      await other.set({ cam: [0, 2500, 0, 135, -40] });
      const png = await one.picture();
      const lods = [one, other].map((viewer) => viewer.settings().lod);

      const cut = one.set({ terrain: 'los-angeles' });
      one.destroy();
      const ends = await Promise.all(
        [cut, one.frame(), one.set({})].map((asked) => asked.catch(({ name }) => name)),
      );
      const events = ['change', 'frame', 'progress', 'problem'].filter((type) => heard[type]);
      const stats = Object.keys(await other.frame());
      return {
        heard: [...heard],
        events,
        refusals,
        lods,
        ends,
        type: png.type,
        stats,
        cancel: typeof other.cancel,
      };
    },
    [`${server.page}viewer/index.js`, h.RAMP],
  );
  assert.deepEqual(found.heard, [...Array(5).fill(['esri-ascii', 64, 315]), ['r32', 3, 60]]);
  assert.equal(found.events.length, 4);
  assert.match(
    found.refusals.join('\n'),
    /9x9 heights were promised.*\nload takes.*\nlod cannot be/,
  );
  assert.deepEqual(
    [found.lods, found.type, found.cancel],
    [['roam', 'rtin-ladder'], 'image/png', 'function'],
  );
  assert.deepEqual(found.ends, Array(3).fill('AbortError'));
  for (const key of [
    'triangles',
    'patches',
    'draw_calls',
    'select_ms',
    'cull_ms',
    'cpu_ms',
    'prepare_ms',
    'frame_ms',
  ]) {
    assert.ok(found.stats.includes(key), key);
  }
  const survivor = PNG.sync.read(await page.locator('canvas').last().screenshot());
  assert.deepEqual([survivor.width, survivor.height], [600, 300]);
  assert.ok(h.detail(survivor) > 0.02);
});

test('the camera, the height at a place and picking agree with a plane', async (t) => {
  const query = 'terrain=/ramp.asc&look=plain&exaggeration=2&cam=300,800,320,0,-90&fov=90';
  const page = await h.visit(t, browser, `${server.page}?${query}`);
  const [camera, height, middle, east, sky] = await page.evaluate(() => {
    const viewer = window.ridgeline;
    const pick = (clientX) => viewer.pick({ clientX, clientY: 280 });
    return [viewer.camera(), viewer.heightAt(105, 7), viewer.pick(), pick(470), pick(0)];
  });
  assert.deepEqual(camera, { position: [300, 800, 320], yaw: 0, pitch: -90, roll: 0, fov: 90 });
  assert.equal(height, 105);
  // The drawn plane is y = x. The second ray moves 1 m east for every 4 m that it falls.
  const rounded = ({ position, elevation_m }) => [...position, elevation_m].map(Math.round);
  assert.deepEqual(rounded(middle), [300, 300, 320, 150]);
  assert.deepEqual(rounded(east), [400, 400, 320, 200]);
  assert.equal(Math.round(middle.distance_m), 500);
  assert.equal(sky, null);
});

test('the camera stands by longitude and latitude, and the pointer reads them back', async (t) => {
  const query = 'look=plain&cam_lonlat=-118.1,34.3,5000,0,-90';
  const page = await h.visit(t, browser, `${server.page}?${query}`);
  const found = await page.evaluate(async () => {
    const viewer = window.ridgeline;
    const onPreset = viewer.pick().lonlat;
    // UTM zone 11 at 119.2 W, where the grid's north is 1.3 degrees west of true north.
    const grid = 'ncols 2\nnrows 2\nxllcenter 300000\nyllcenter 4000000\ncellsize 900\n1 2\n3 4\n';
    const files = [new File([grid], 'a.asc'), new File(['EPSG:32611'], 'a.prj')];
    await viewer.load(files, { cam: [0, 900, 900, 0, -30] });
    return { onPreset, camera: viewer.camera(), typed: viewer.parseLonLat('34°30′N 118°15′W') };
  });
  const rounded = (lonlat) => lonlat.map((angle) => Number(angle.toFixed(4)));
  assert.deepEqual(rounded(found.onPreset), [-118.1, 34.3]);
  assert.deepEqual(rounded(found.camera.lonlat), [-119.2224, 36.1241]);
  assert.equal(found.camera.heading.toFixed(1), '358.7');
  assert.deepEqual(found.typed, [-118.25, 34.5]);
});

/** Keeps a weak hold on each wasm memory, and on each GPU resource that is not destroyed. */
function watchMemory() {
  const [memories, resources] = [[], new Set()];
  const { instantiate } = WebAssembly;
  WebAssembly.instantiate = async (...given) => {
    const instance = await instantiate(...given);
    memories.push(instance.exports.memory);
    return instance;
  };
  for (const [make, type] of [
    ['createBuffer', GPUBuffer],
    ['createTexture', GPUTexture],
  ]) {
    const [create, { destroy }] = [GPUDevice.prototype[make], type.prototype];
    GPUDevice.prototype[make] = function (descriptor) {
      const made = create.call(this, descriptor);
      resources.add(new WeakRef(made));
      return Object.assign(made, {
        bytes: made.size ?? 4 * made.width * made.height * made.depthOrArrayLayers,
      });
    };
    type.prototype.destroy = function () {
      this.bytes = 0;
      destroy.call(this);
    };
  }
  const sum = (values) => values.reduce((total, value) => total + value, 0);
  window.held = () => ({
    wasm: sum(memories.map(({ buffer }) => buffer.byteLength)),
    gpu: sum([...resources].map((each) => each.deref()?.bytes ?? 0)),
  });
}

/** Makes `count` seeded changes, and gives how many were refused. */
async function changeAtRandom([seed, count]) {
  const random = () => (seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0) / 2 ** 32;
  const pick = (values) => values[Math.floor(random() * values.length)];
  const { describe } = await import(new URL('viewer/settings.js', location));
  const rows = describe().filter(
    ({ group, control }) =>
      /main|detail|culling|mesh|inspect|surface|objects|look/.test(group) &&
      control.kind !== 'text',
  );
  const numbers = {
    objects: [0, 0, 300],
    movers: [0, 0, 50],
    grid_cells: [4, 30],
    error: [0, 2, 40],
    triangle_budget: ['', 900],
    water: ['', 900],
  };
  const value = ({ key, control: { kind, values, min, max, whole } }) => {
    if (random() < 0.3) return '';
    if (numbers[key]) return pick(numbers[key]);
    if (kind !== 'number') return pick(values ?? ['on', 'off']);
    const number = min + (max - min) * random() ** 3;
    return whole ? Math.round(number) : number;
  };
  const whole = (least, most) => least + Math.floor(random() * (most - least));
  const kinds = [
    () => ({
      terrain: pick(['synth:fbm', 'synth:midpoint']),
      samples: `${whole(2, 70)}x${whole(2, 70)}`,
      stream: pick(['', '', '', 'on']),
      memory: 32,
    }),
    () => ({ size: `${whole(1, 70)}x${whole(1, 50)}` }),
    () => ({
      cam: [whole(-900, 2500), whole(-200, 3000), whole(-900, 2500), whole(0, 360), whole(-90, 30)],
      fov: whole(5, 150),
    }),
    () => ({
      scene: pick(['', '', '', '', 'cycle', 'glass']),
      compare: pick(['', '', '', '', 'lod=cdlod']),
      look: 'plain',
    }),
  ];
  let refused = 0;
  for (let change = 0; change < count; change++) {
    const row = pick(rows);
    await window.ridgeline
      .set(random() < 0.3 ? pick(kinds)() : { [row.key]: value(row) })
      .catch((error) => {
        if (!/needs|cannot|must|no meaning|polygons/.test(error.message)) throw error;
        refused += 1;
      });
  }
  return refused;
}

test('500 random changes end with no panic, no validation error and no growth in memory', async (t) => {
  const query = 'terrain=synth:fbm&samples=33&size=40x30&look=plain&cam=0,2000,0,135,-30';
  const page = await h.visit(t, browser, `${server.page}?${query}`, { before: watchMemory });
  const [session, first] = [await page.context().newCDPSession(page), await h.settings(page)];
  // The same changes twice, each time back to where they began: the first run reaches every peak.
  const round = async () => {
    assert.ok((await page.evaluate(changeAtRandom, [12, 250])) < 100);
    await h.set(page, first);
    await h.idle(page);
    await session.send('HeapProfiler.collectGarbage');
    const { usedSize } = await session.send('Runtime.getHeapUsage');
    return {
      ...(await page.evaluate(() => window.held())),
      heap: usedSize,
      workers: page.workers().length,
    };
  };
  const [once, twice] = [await round(), await round()];
  t.diagnostic(JSON.stringify([once, twice]));
  assert.ok(once.wasm > 0 && once.gpu > 0 && twice.workers <= 1);
  assert.ok(
    twice.wasm <= 1.1 * once.wasm && twice.gpu <= 1.1 * once.gpu && twice.heap <= 1.2 * once.heap,
  );
});
