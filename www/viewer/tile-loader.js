// Passes a streamed terrain's tile requests to its workers. `src/browser/tile_loader.rs` calls it.

/** @import { TileMessage, WorkerReply } from './messages.js' */

/**
 * @typedef {object} PendingRequest
 * @property {Worker} worker
 * @property {(tile: Uint32Array) => void} resolve
 * @property {(cause: string) => void} reject
 */

export class WorkerTileLoader {
  /** It is called when a tile has arrived, or has failed. */
  onarrival = () => {};
  #workers;
  /** @type {Map<number, PendingRequest>} */
  #pending = new Map();
  #nextId = 0;

  /** @param {Worker[]} workers Each has the terrain open, or is opening it. */
  constructor(workers) {
    this.#workers = workers;
    for (const worker of workers) worker.onmessage = ({ data }) => this.#receive(worker, data);
  }

  /**
   * Gives a request to the worker that has the fewest.
   * @param {Uint32Array<ArrayBuffer>} request
   * @returns {{done: Promise<Uint32Array>, cancel: () => void}}
   */
  request(request) {
    const pending = [...this.#pending.values()];
    /** @param {Worker} worker */
    const load = (worker) => pending.filter((each) => each.worker === worker).length;
    const worker = this.#workers.reduce((best, next) => (load(next) < load(best) ? next : best));
    const id = this.#nextId++;
    postSoon(worker, { kind: 'request-tile', id, request }, [request.buffer]);
    return {
      done: new Promise((resolve, reject) => this.#pending.set(id, { worker, resolve, reject })),
      cancel: () => {
        // Wasm frees the callbacks that wait on the promise only once it has settled.
        this.#pending.get(id)?.reject('cancelled');
        if (this.#pending.delete(id)) postSoon(worker, { kind: 'cancel-tile', id });
      },
    };
  }

  close() {
    for (const worker of this.#workers) worker.terminate();
  }

  /**
   * @param {Worker} worker
   * @param {WorkerReply} reply
   */
  #receive(worker, reply) {
    if (reply.kind === 'tile') {
      this.#take(reply.id)?.resolve(reply.tile);
    } else if (reply.kind === 'tile-error') {
      this.#take(reply.id)?.reject(reply.cause);
    } else if (reply.kind === 'error') {
      // The worker itself has failed, and with it every request that it has.
      for (const [id, request] of this.#pending) {
        if (request.worker === worker) this.#take(id)?.reject(reply.cause);
      }
    }
  }

  /**
   * Removes and returns a request that has been answered, unless it was cancelled.
   * @param {number} id
   */
  #take(id) {
    const request = this.#pending.get(id);
    if (this.#pending.delete(id)) this.onarrival();
    return request;
  }
}

/**
 * Posts after the present step of streaming, which the worker would interrupt where cores are few.
 * @param {Worker} worker
 * @param {TileMessage} message
 * @param {Transferable[]} [transfer]
 */
function postSoon(worker, message, transfer = []) {
  queueMicrotask(() => worker.postMessage(message, transfer));
}
