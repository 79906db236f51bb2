// What the wasm modules ask of JavaScript about their device.

/**
 * @typedef {object} Device What is used here of a GPUDevice.
 * @property {(descriptor: {type: string}) => object} createQuerySet
 * @property {(descriptor?: object) => Encoder} createCommandEncoder
 */

/** @typedef {{beginRenderPass: (descriptor: {label?: string, occlusionQuerySet?: object}) => object}} Encoder */

/** How long to leave WebGL2 alone before asking again whether it has finished. */
export const moment = () => new Promise((resolve) => setTimeout(resolve, 1));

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
