// Watches a peer's WebGL2 context from outside: counts its triangles, times its frames, and reads
// the depth that it drew.

import { HEIGHT, WIDTH } from '../../views.js';

/** @typedef {{longitude: number, latitude: number, height_m: number}} Place */
/** @typedef {Place & {yaw: number, pitch: number}} Eye */

/**
 * @typedef {object} Peer A terrain renderer, set up over los-angeles.
 * @property {(eye: Eye) => Promise<void>} goTo Moves the camera, and waits until all has loaded.
 * @property {() => {ms: number, triangles: number}} frame Draws one frame to its end.
 * @property {() => DepthImage} depth Draws one more, and reads it back.
 */

/**
 * @typedef {object} DepthImage
 * @property {Float32Array} values The depth buffer in rows from the bottom, with 1 for the sky.
 * @property {(x: number, y: number, value: number) => Place} unproject Finds the place that was drawn
 *   at normalised device coordinates, through the peer's own camera and its own shape of the earth.
 */

const COPY_VERTEX = `#version 300 es
void main() {
  gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}`;

const COPY_FRAGMENT = `#version 300 es
precision highp float;
precision highp int;
uniform highp sampler2D depth;
out uint bits;
void main() {
  bits = floatBitsToUint(texelFetch(depth, ivec2(gl_FragCoord.xy), 0).r);
}`;

const DRAW_CALLS = ['drawElements', 'drawElementsInstanced'];

export class Probe {
  #gl;
  #triangles = 0;
  /** @type {() => boolean} It is called before each indexed draw, and says whether to make it. */
  #allowsDraw = () => true;

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    for (const name of DRAW_CALLS) {
      const draw = gl[name].bind(gl);
      gl[name] = (mode, count, type, offset, instances = 1) => {
        if (!this.#allowsDraw()) return;
        this.#triangles += (count / 3) * instances;
        draw(mode, count, type, offset, instances);
      };
    }
  }

  /**
   * Times a frame until its pixels exist.
   * @param {() => void} render
   */
  time(render) {
    const gl = this.#gl;
    this.#triangles = 0;
    const start = performance.now();
    render();
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
    return { ms: performance.now() - start, triangles: this.#triangles };
  }

  /**
   * Leaves draws out while a view loads, which takes a peer up to hundreds of frames.
   * @param {() => Promise<void>} load
   * @param {() => boolean} [isNeeded] Whether the coming draw makes something that the peer keeps.
   */
  async withoutDrawing(load, isNeeded = () => false) {
    this.#allowsDraw = isNeeded;
    await load();
    this.#allowsDraw = () => true;
  }

  /**
   * Renders a frame, and calls `observe` before each of its draws.
   * @param {() => void} render
   * @param {() => void} observe
   */
  observing(render, observe) {
    this.#allowsDraw = () => (observe(), true);
    render();
    this.#allowsDraw = () => true;
  }

  /**
   * Renders a frame that is meant for the canvas into a float depth texture, and returns its values
   * over the range from 0 to 1, whatever part of that the peer uses.
   * @param {() => void} render
   */
  canvasDepth(render) {
    const gl = this.#gl;
    const bind = gl.bindFramebuffer;
    const depth = this.#texture(gl.DEPTH32F_STENCIL8);
    const target = this.#framebuffer(this.#texture(gl.RGBA8));
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_STENCIL_ATTACHMENT, gl.TEXTURE_2D, depth, 0);
    gl.bindFramebuffer = (kind, framebuffer) => bind.call(gl, kind, framebuffer ?? target);
    let far = 1;
    this.observing(render, () => {
      if (gl.getParameter(gl.FRAMEBUFFER_BINDING) !== target) return;
      if (gl.getParameter(gl.DEPTH_WRITEMASK)) far = gl.getParameter(gl.DEPTH_RANGE)[1];
    });
    gl.bindFramebuffer = bind;
    gl.bindFramebuffer(gl.FRAMEBUFFER, null);
    return this.readDepth(depth).map((value) => (value < 1 ? value / far : 1));
  }

  /**
   * Returns a depth texture's values, and leaves the context's state as the peer believes it to be.
   * @param {WebGLTexture} depth
   */
  readDepth(depth) {
    const gl = this.#gl;
    const restore = this.#saveState();
    this.#framebuffer(this.#texture(gl.R32UI));
    gl.viewport(0, 0, WIDTH, HEIGHT);
    gl.colorMask(true, true, true, true);
    gl.bindVertexArray(gl.createVertexArray());
    gl.useProgram(this.#copyProgram());
    gl.bindTexture(gl.TEXTURE_2D, depth);
    gl.drawArrays(gl.TRIANGLES, 0, 3);
    const texels = new Uint32Array(4 * WIDTH * HEIGHT);
    gl.readPixels(0, 0, WIDTH, HEIGHT, gl.RGBA_INTEGER, gl.UNSIGNED_INT, texels);
    restore();
    return new Float32Array(texels.buffer).filter((_, at) => at % 4 === 0);
  }

  /** Turns the tests off and selects texture unit 0. Returns a function that restores everything. */
  #saveState() {
    const gl = this.#gl;
    const switches = [gl.BLEND, gl.CULL_FACE, gl.DEPTH_TEST, gl.SCISSOR_TEST, gl.STENCIL_TEST];
    const enabled = switches.filter((name) => gl.isEnabled(name));
    const unit = gl.getParameter(gl.ACTIVE_TEXTURE);
    gl.activeTexture(gl.TEXTURE0);
    const texture = gl.getParameter(gl.TEXTURE_BINDING_2D);
    const framebuffer = gl.getParameter(gl.FRAMEBUFFER_BINDING);
    const program = gl.getParameter(gl.CURRENT_PROGRAM);
    const vertexArray = gl.getParameter(gl.VERTEX_ARRAY_BINDING);
    const viewport = gl.getParameter(gl.VIEWPORT);
    const colourMask = gl.getParameter(gl.COLOR_WRITEMASK);
    for (const name of enabled) gl.disable(name);
    return () => {
      for (const name of enabled) gl.enable(name);
      gl.bindTexture(gl.TEXTURE_2D, texture);
      gl.activeTexture(unit);
      gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
      gl.useProgram(program);
      gl.bindVertexArray(vertexArray);
      gl.viewport(...viewport);
      gl.colorMask(...colourMask);
    };
  }

  /** @param {GLenum} format */
  #texture(format) {
    const gl = this.#gl;
    const bound = gl.getParameter(gl.TEXTURE_BINDING_2D);
    const texture = gl.createTexture();
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, WIDTH, HEIGHT);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    gl.bindTexture(gl.TEXTURE_2D, bound);
    return texture;
  }

  /**
   * Makes a framebuffer, and leaves it bound.
   * @param {WebGLTexture} colour
   */
  #framebuffer(colour) {
    const gl = this.#gl;
    const framebuffer = gl.createFramebuffer();
    gl.bindFramebuffer(gl.FRAMEBUFFER, framebuffer);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.COLOR_ATTACHMENT0, gl.TEXTURE_2D, colour, 0);
    return framebuffer;
  }

  #copyProgram() {
    const gl = this.#gl;
    const program = gl.createProgram();
    const sources = new Map([
      [gl.VERTEX_SHADER, COPY_VERTEX],
      [gl.FRAGMENT_SHADER, COPY_FRAGMENT],
    ]);
    for (const [kind, source] of sources) {
      const shader = gl.createShader(kind);
      gl.shaderSource(shader, source);
      gl.compileShader(shader);
      gl.attachShader(program, shader);
    }
    gl.linkProgram(program);
    return program;
  }
}

/**
 * Renders frames until a peer has said several times in a row that its view is complete.
 * @param {() => void} render
 * @param {() => boolean} isComplete
 */
export async function renderUntil(render, isComplete) {
  const deadline = performance.now() + 300_000;
  for (let calm = 0; calm < 5; calm = isComplete() ? calm + 1 : 0) {
    if (performance.now() > deadline) throw new Error('the view has not loaded in five minutes');
    render();
    await new Promise((resolve) => setTimeout(resolve, 20));
  }
}
