// Names the graphics adapter, of which a browser tells wgpu next to nothing.

import { element } from '../panels/dom.js';

/** @returns {Promise<{adapter: string, software: boolean}>} */
export async function describeAdapter() {
  const adapter = await navigator.gpu?.requestAdapter({ powerPreference: 'high-performance' });
  const gl = adapter ? null : element('canvas').getContext('webgl2');
  const renderer = gl?.getParameter(
    gl.getExtension('WEBGL_debug_renderer_info')?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER,
  );
  const { vendor, architecture, device, description, isFallbackAdapter } = adapter?.info ?? {};
  const name = renderer || description || [vendor, architecture, device].filter(Boolean).join(' ');
  const software = isFallbackAdapter || /swiftshader|llvmpipe|basic render/i.test(name);
  return { adapter: name || 'unnamed', software };
}
