// The flight, steering, when frames are drawn, and the canvas's size.

import assert from 'node:assert/strict';
import { after, test } from 'node:test';
import * as h from './harness.js';

const clearance = ([x, y]) => y - Math.min(Math.max(x, 0), 630) / 2;

const server = await h.serve({ '/ramp.asc': (_, response) => response.end(h.RAMP) });
const browser = await h.launch();
after(() => Promise.all([server.close(), browser.close()]));

const onRamp = (t, cam, options) =>
  h.visit(t, browser, `${server.page}?terrain=/ramp.asc&look=plain&cam=${cam}`, options);

/** Counts, outside the viewer, the pictures drawn and the most that the GPU was ever behind. */
function watchGpu() {
  const gpu = (window.gpu = { drawn: 0, behind: 0, mostBehind: 0 });
  const { getCurrentTexture } = GPUCanvasContext.prototype;
  GPUCanvasContext.prototype.getCurrentTexture = function () {
    gpu.drawn += 1;
    gpu.mostBehind = Math.max(gpu.mostBehind, (gpu.behind += 1));
    const { queue } = this.getConfiguration().device;
    queueMicrotask(() => queue.onSubmittedWorkDone().then(() => (gpu.behind -= 1)));
    return getCurrentTexture.call(this);
  };
}

test('the page opens flying, can pause, and draws nothing while still', async (t) => {
  const page = await h.visit(t, browser, `${server.page}?look=plain`, { before: watchGpu });
  const { terrain, cam } = await h.settings(page);
  assert.deepEqual([terrain, cam], ['san-gabriel', '']);
  const start = await h.picture(page);
  await page.waitForURL((url) => url.searchParams.get('time') >= 2);
  assert.ok(h.difference(start, await h.picture(page), 4) > 0.1, 'the picture moves');
  assert.ok((await page.evaluate(() => window.gpu.mostBehind)) <= 3);

  await page.getByRole('button', { name: 'Pause' }).click();
  await h.idle(page);
  const drawn = await page.evaluate(() => window.gpu.drawn);
  await page.mouse.click(400, 200);
  await page.waitForTimeout(500);
  assert.equal(await page.evaluate(() => window.gpu.drawn), drawn);
  await h.frame(page);
  assert.equal(await page.evaluate(() => window.gpu.drawn), drawn + 1);

  await page.getByRole('button', { name: 'Auto-fly' }).click();
  await page.waitForFunction((drawn) => window.gpu.drawn > drawn + 3, drawn);
  await page.keyboard.press('w');
  await page.waitForFunction(() => window.ridgeline.settings().cam);
});

test('mouse and keyboard steer, faster with height, and never into the ground', async (t) => {
  const page = await onRamp(t, '100,200,300,90,0');
  const after = async (cam, action) => {
    await h.set(page, { cam });
    await action();
    await page.waitForFunction((cam) => window.ridgeline.settings().cam !== cam, cam);
    await h.idle(page);
    return h.camera(page);
  };
  const drag = (button) => async () => {
    await page.mouse.move(400, 200);
    await page.mouse.down({ button });
    await page.mouse.move(260, 200);
    await page.mouse.up({ button });
  };

  // A quarter of the picture's height is a quarter of its 60 degrees.
  assert.deepEqual(await after('100,200,300,90,0', drag('left')), [100, 200, 300, 105, 0]);
  const [x, y, z] = await after('100,200,300,0,0', drag('right'));
  assert.ok(x > 100 && y === 200 && z === 300);

  const wheel = () => page.mouse.wheel(0, -100);
  const low = 300 - (await after('100,150,300,0,0', wheel))[2];
  const high = 300 - (await after('100,1050,300,0,0', wheel))[2];
  assert.ok(low > 0 && Math.abs(high / low - 10) < 0.01, `${low} m and ${high} m`);

  const keys = {
    w: [2, -1],
    s: [2, 1],
    a: [0, -1],
    e: [1, 1],
    ArrowRight: [3, 1],
    ArrowUp: [4, 1],
  };
  for (const [key, [axis, sign]] of Object.entries(keys)) {
    const from = [100, 200, 300, 0, 0];
    const to = await after(from.join(), () => page.keyboard.press(key));
    const moved = to.map((value, index) => Math.sign(value - from[index]));
    assert.deepEqual(moved, [0, 0, 0, 0, 0].with(axis, sign), key);
  }

  const dived = await after('100,60,300,90,-45', async () => {
    await page.mouse.move(400, 280);
    await page.mouse.wheel(0, -3000);
  });
  assert.ok(dived[0] > 105 && clearance(dived) > 0 && clearance(dived) < 10, `${dived}`);
  await h.set(page, { exaggeration: 3 });
  const lifted = await h.camera(page);
  assert.ok(lifted[1] > 1.5 * lifted[0], 'rising ground carries a steered camera up');
  await h.set(page, { cam: '100.123456,-20,300,0,0,30' });
  await h.frame(page);
  assert.equal((await h.settings(page)).cam, '100.123456,-20,300,0,0,30');
});

test('the ground stays under the pointer, and each camera moves in its own way', async (t) => {
  const page = await onRamp(t, '100,400,300,90,-50');
  const under = (clientX, clientY) =>
    page.evaluate((pointer) => window.ridgeline.pick(pointer).position, { clientX, clientY });
  const apart = (one, other) => Math.hypot(...[0, 1, 2].map((axis) => one[axis] - other[axis]));
  const drag = async (from, to, button) => {
    await page.mouse.move(...from);
    await page.mouse.down({ button });
    await page.mouse.move(...to);
    await page.mouse.up({ button });
    await h.idle(page);
  };

  const [place, start] = [await under(550, 220), await h.camera(page)];
  await page.mouse.move(550, 220);
  await page.mouse.wheel(0, -200);
  await page.waitForFunction(() => !window.ridgeline.settings().cam.startsWith('100,400'));
  assert.ok(apart(await h.camera(page), place) < 0.8 * apart(start, place));
  assert.ok(apart(await under(550, 220), place) < 0.1, 'zooming');
  await drag([550, 220], [420, 300], 'right');
  assert.ok(apart(await under(420, 300), place) < 0.1, 'sliding');

  await page.locator('[name=steering]').selectOption('orbit');
  await h.applied(page, 'camera', 'orbit');
  const [pivot, before] = [await under(400, 280), await h.camera(page)];
  await drag([400, 200], [540, 230], 'left');
  const circled = await h.camera(page);
  assert.ok(apart(await under(400, 280), pivot) < 0.1 && apart(circled, before) > 50);
  assert.ok(Math.abs(apart(circled, pivot) - apart(before, pivot)) < 0.1);

  await h.set(page, { cam: '100,400,300,90,-50' });
  await h.set(page, { camera: 'walk' });
  assert.deepEqual(await h.camera(page), [100, 51.8, 300, 90, 0]);
  await page.mouse.wheel(0, -300);
  await page.waitForFunction(() => !window.ridgeline.settings().cam.startsWith('100,'));
  assert.ok(Math.abs(clearance(await h.camera(page)) - 1.8) < 0.01);
});

test('a fling coasts, unless the visitor asks for less motion', async (t) => {
  for (const reducedMotion of ['no-preference', 'reduce']) {
    const page = await onRamp(t, '', { reducedMotion });
    assert.equal(Boolean((await h.settings(page)).cam), reducedMotion === 'reduce');
    await h.set(page, { cam: '100,200,300,0,0' });
    const session = await page.context().newCDPSession(page);
    const types = ['mousePressed', ...Array(4).fill('mouseMoved'), 'mouseReleased'];
    const start = Date.now() / 1000;
    for (const [step, type] of types.entries()) {
      const [x, timestamp] = [400 - 14 * Math.min(step, 4), start + step / 60];
      await session.send('Input.dispatchMouseEvent', {
        type,
        x,
        y: 200,
        button: 'left',
        timestamp,
      });
    }
    await h.idle(page);
    const [, , , yaw] = await h.camera(page);
    assert.ok(reducedMotion === 'reduce' ? yaw === 6 : yaw > 12, `${yaw}`);
  }
});

test('on a phone the switches are in sight, and fingers steer', async (t) => {
  const phone = { viewport: { width: 360, height: 640 }, hasTouch: true, isMobile: true };
  const page = await onRamp(t, '100,200,300,0,0', phone);
  const session = await page.context().newCDPSession(page);
  const gesture = async (...steps) => {
    const touch = (type, points) =>
      session.send('Input.dispatchTouchEvent', {
        type,
        touchPoints: points.map((x, id) => ({ x, y: 200, id })),
      });
    await touch('touchStart', steps[0]);
    await touch('touchMove', steps[1]);
    await touch('touchEnd', []);
    await h.idle(page);
    return h.camera(page);
  };
  assert.ok((await gesture([150, 210], [100, 260]))[2] < 300, 'spreading two fingers goes forward');
  assert.ok((await gesture([250], [100]))[3] > 10, 'one finger turns');

  await page.getByRole('button', { name: 'Terrain' }).tap();
  const covered = await page.evaluate(() =>
    [
      ...document.querySelectorAll('header button, #tools button, #switches select, #cost dd'),
    ].filter((node) => {
      if (!node.checkVisibility()) return false;
      const { x, y, width, height } = node.getBoundingClientRect();
      return !node.contains(document.elementFromPoint(x + width - 4, y + height / 2));
    }),
  );
  assert.equal(covered.length, 0);
});

test('the picture follows the window and the pixel ratio, unless a size is given', async (t) => {
  const page = await onRamp(t, '100,200,300,90,-20', { deviceScaleFactor: 1.5 });
  const sized = (...size) =>
    page.waitForFunction(([width, height]) => {
      const canvas = document.querySelector('#view');
      return canvas.width === width && canvas.height === height;
    }, size);
  await sized(1200, 840);
  await page.setViewportSize({ width: 600, height: 400 });
  await sized(900, 600);
  await h.set(page, { size: '320x200' });
  await sized(320, 200);
  await h.set(page, { size: null });
  await sized(900, 600);
});
