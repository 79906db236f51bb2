// Workarounds for what wgpu 31 and browsers get wrong between them.

/**
 * @typedef {object} Device The part of a GPUDevice that is used here.
 * @property {(descriptor: {type: string}) => object} createQuerySet
 * @property {(descriptor?: object) => Encoder} createCommandEncoder
 */

/** @typedef {{beginRenderPass: (descriptor: {label?: string, occlusionQuerySet?: object}) => object}} Encoder */

/**
 * wgpu 31 leaves a render pass's occlusion query set out of what it gives the browser. This puts it
 * back, for one device only: a pass labelled "occlusion" gets that device's latest such set.
 * @param {Device} device
 */
export function mendOcclusionQueries(device) {
  const createSet = device.createQuerySet.bind(device);
  const createEncoder = device.createCommandEncoder.bind(device);
  device.createQuerySet = (descriptor) => {
    const set = createSet(descriptor);
    if (descriptor.type !== 'occlusion') return set;
    device.createCommandEncoder = (descriptor) => {
      const encoder = createEncoder(descriptor);
      const begin = encoder.beginRenderPass.bind(encoder);
      encoder.beginRenderPass = (pass) =>
        begin(pass.label === 'occlusion' ? { ...pass, occlusionQuerySet: set } : pass);
      return encoder;
    };
    return set;
  };
}

let hasMendedLimits = false;

/**
 * wgpu 31 asks for four `maxStorage…In…Stage` limits, and a browser that does not know them refuses
 * the device, as Firefox before 151 does. In such a browser, this leaves unknown limits out of
 * Ridgeline's own requests.
 */
export function mendDeviceLimits() {
  if (hasMendedLimits || 'maxStorageBuffersInVertexStage' in GPUSupportedLimits.prototype) return;
  hasMendedLimits = true;
  const { requestDevice } = GPUAdapter.prototype;
  GPUAdapter.prototype.requestDevice = function (descriptor) {
    if (descriptor?.label !== 'ridgeline') return requestDevice.call(this, descriptor);
    const known = Object.entries(descriptor.requiredLimits ?? {}).filter(
      ([name]) => name in this.limits,
    );
    return requestDevice.call(this, { ...descriptor, requiredLimits: Object.fromEntries(known) });
  };
}

/**
 * WebGL2 takes a flat varying from a triangle's last vertex, and Metal from its first, so ANGLE would
 * rewrite every index buffer. Our shaders give the same picture either way, so this asks for the first.
 * @param {HTMLCanvasElement} canvas One that has a WebGL2 context.
 */
export function useFirstProvokingVertex(canvas) {
  const extension = canvas.getContext('webgl2')?.getExtension('WEBGL_provoking_vertex');
  extension?.provokingVertexWEBGL(extension.FIRST_VERTEX_CONVENTION_WEBGL);
}
