// Browsers other than a healthy Chromium: WebGPU that fails to start, another origin, and Firefox.

import assert from 'node:assert/strict';
import { execSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { json } from 'node:stream/consumers';
import { after, test } from 'node:test';
import * as h from './harness.js';

const html = (script) => (_, response) =>
  response
    .setHeader('content-type', 'text/html')
    .end(`<!doctype html><canvas></canvas><script type="module">${script()}</script>`);

/** Serves the built page to any origin, as a CDN does. */
const cdn = await h.serve(
  new Proxy(
    {},
    {
      get: (_, path) => async (_, response) => {
        const body = await readFile(new URL(`dist${path}`, h.ROOT));
        response.setHeader('access-control-allow-origin', '*');
        response.setHeader('content-type', h.contentType(path)).end(body);
      },
    },
  ),
);

let receiveReport;
const server = await h.serve({
  '/ramp.asc': (_, response) => response.end(h.RAMP),
  '/embedder.html': html(
    () => `import { mount } from '${cdn.origin}/viewer/index.js';
      window.ridgeline = mount(document.querySelector('canvas'), { terrain: 'grand-canyon', look: 'plain', cam: [9000, 4000, 22000, 30, -25] });`,
  ),
  '/self-check.html': html(
    () => `import { selfCheck } from '${server.page}lab/self-check.js';
      await fetch('/report', { method: 'POST', body: JSON.stringify(await selfCheck()) });`,
  ),
  '/report': async (request, response) => {
    receiveReport(await json(request));
    response.end();
  },
});
const browser = await h.launch();
after(() => Promise.all([server.close(), cdn.close(), browser.close()]));

const RAMP_VIEW = 'terrain=/ramp.asc&look=plain&cam=100,200,300,90,-20&size=160x120';
const visit = (t, options) => h.visit(t, browser, `${server.page}?${RAMP_VIEW}`, options);
const isWebgl = (page) =>
  page.evaluate(() => Boolean(document.querySelector('#view').getContext('webgl2')));

test('WebGL2 takes over when WebGPU gives no device, or rejects a shader', async (t) => {
  const noDevice = () => {
    GPUAdapter.prototype.requestDevice = () => Promise.reject(new Error('no device today'));
  };
  const badShader = () => {
    const { createShaderModule } = GPUDevice.prototype;
    GPUDevice.prototype.createShaderModule = function (descriptor) {
      return createShaderModule.call(this, { ...descriptor, code: `${descriptor.code} nonsense` });
    };
  };
  const usual = await visit(t);
  assert.equal(await isWebgl(usual), false);
  for (const before of [noDevice, badShader]) {
    const page = await visit(t, { before, expected: /WGSL|Invalid |While / });
    await page.getByText(/drawn with WebGL2, since WebGPU failed/).waitFor();
    assert.ok(await isWebgl(page));
    assert.ok(h.difference(await h.picture(usual), await h.picture(page), 16) < 0.003);
  }
});

test('a browser that knows fewer limits than wgpu asks for still draws with WebGPU', async (t) => {
  const before = () => {
    const isNew = (name) => /^maxStorage.*In.*Stage$/.test(name);
    for (const name of Object.keys(GPUSupportedLimits.prototype).filter(isNew)) {
      delete GPUSupportedLimits.prototype[name];
    }
    const { requestDevice } = GPUAdapter.prototype;
    GPUAdapter.prototype.requestDevice = async function (descriptor) {
      if (Object.keys(descriptor.requiredLimits).some(isNew)) throw new Error('unknown limit');
      return requestDevice.call(this, descriptor);
    };
  };
  assert.equal(await isWebgl(await visit(t, { before })), false);
});

test('an error that the GPU reports by itself is shown', async (t) => {
  const page = await visit(t, { expected: /While calling/ });
  await page.evaluate(() => {
    const { device } = document.querySelector('#view').getContext('webgpu').getConfiguration();
    device.createBuffer({ size: 4, usage: 0 });
    device.queue.submit([]);
  });
  await page.getByText(/the GPU reported: .*usage/is).waitFor();
});

test('one script from another origin is enough, for presets and for files', async (t) => {
  const page = await h.visit(t, browser, `${server.origin}/embedder.html`);
  assert.ok((await h.frame(page)).triangles > 100);
  await page.evaluate(() => window.ridgeline.load('/ramp.asc'));
  assert.equal(await page.evaluate(() => window.ridgeline.heightAt(100, 100)), 50);
});

test('the self-check fails on a GPU that leaves triangles out', async (t) => {
  const before = () => {
    const { drawIndexed } = GPURenderPassEncoder.prototype;
    GPURenderPassEncoder.prototype.drawIndexed = function (count, ...rest) {
      drawIndexed.call(this, count - 3 * Math.floor(count / 6), ...rest);
    };
  };
  const page = await visit(t, { before });
  await page.getByRole('button', { name: 'Lab', exact: true }).click();
  await page.getByText('This device', { exact: true }).click();
  await page.getByRole('button', { name: 'Check this device' }).click();
  await page.getByRole('button', { name: 'Copy the report' }).waitFor();
  const report = await page.getByLabel('Report', { exact: true }).inputValue();
  assert.match(report, /self-check: FAILED[^]*FAILED +the defaults: .* [1-9]\d* faulty pixels/);
});

/** Runs the self-check in Firefox, which Playwright cannot drive, and returns its report. */
async function selfCheckInFirefox(t, preferences) {
  const profile = await mkdtemp(join(tmpdir(), 'ridgeline-firefox-'));
  const all = {
    'gfx.webgpu.ignore-blocklist': true,
    'webgl.force-enabled': true,
    // A fresh profile would otherwise call its makers' services.
    'network.dns.disabled': true,
    'network.captive-portal-service.enabled': false,
    'network.connectivity-service.enabled': false,
    'datareporting.policy.dataSubmissionEnabled': false,
    ...preferences,
  };
  const lines = Object.entries(all).map(([name, value]) => `user_pref("${name}", ${value});`);
  await writeFile(join(profile, 'user.js'), lines.join('\n'));

  const find = 'command -v firefox-esr || command -v firefox';
  const program = process.env.FIREFOX ?? execSync(find, { encoding: 'utf8' }).trim();
  const report = new Promise((resolve) => (receiveReport = resolve));
  const address = `${server.origin}/self-check.html`;
  const command = [program, '--no-remote', '--profile', profile, address];
  // On Linux, headless Firefox has no WebGL, so it gets a virtual display.
  const [first, ...rest] =
    process.platform === 'linux' ? ['xvfb-run', '-a', ...command] : [...command, '--headless'];
  const firefox = spawn(first, rest, { stdio: 'ignore', detached: true });
  const exited = once(firefox, 'exit');
  t.after(async () => {
    if (firefox.exitCode === null) process.kill(-firefox.pid);
    await exited;
    await rm(profile, { recursive: true, force: true, maxRetries: 20 });
  });
  return Promise.race([report, exited.then(() => ({ text: 'Firefox ended early' }))]);
}

for (const [backend, isEnabled] of [
  ['WebGPU', true],
  ['WebGL2', false],
]) {
  test(`Firefox passes the self-check on ${backend}`, { timeout: 180_000 }, async (t) => {
    const { passed, text } = await selfCheckInFirefox(t, { 'dom.webgpu.enabled': isEnabled });
    t.diagnostic(text);
    assert.ok(passed, text);
    assert.match(text, new RegExp(`Firefox[^]*Graphics: ${backend}[^]*ok +the defaults`));
  });
}
