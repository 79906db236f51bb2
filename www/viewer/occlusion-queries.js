// A workaround that lets wgpu 31 use occlusion queries in a browser.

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
