// The workers that make a streamed terrain's sheets, as `terrain/sheets/supply.rs` wants them.

/** @import { Task } from './ranges.js' */

/** @typedef {{worker: Worker, resolve: (sheet: Uint32Array) => void, reject: (cause: string) => void}} Order */

export class Supply {
  /** Called when an order has been filled, or has failed. */
  onarrival = () => {};
  #workers;
  /** @type {Map<number, Order>} */
  #orders = new Map();
  #nextId = 0;

  /** @param {Worker[]} workers Each has the terrain open, or is opening it. */
  constructor(workers) {
    this.#workers = workers;
    for (const worker of workers) {
      worker.onmessage = ({ data: { id, sheet, error } }) => {
        for (const [each, order] of this.#orders) {
          // An error of no order's is the worker's own.
          if (id === undefined ? !error || order.worker !== worker : id !== each) continue;
          this.#orders.delete(each);
          if (sheet) order.resolve(sheet);
          else order.reject(error);
          this.onarrival();
        }
      };
    }
  }

  /**
   * @param {Uint32Array<ArrayBuffer>} order
   * @returns {Task<Uint32Array>}
   */
  order(order) {
    const orders = [...this.#orders.values()];
    /** @param {Worker} worker */
    const load = (worker) => orders.filter((each) => each.worker === worker).length;
    const worker = this.#workers.reduce((best, next) => (load(next) < load(best) ? next : best));
    const id = this.#nextId++;
    // After the turn, which the worker would otherwise interrupt where cores are few.
    queueMicrotask(() => worker.postMessage({ id, order }, [order.buffer]));
    return {
      done: new Promise((resolve, reject) => this.#orders.set(id, { worker, resolve, reject })),
      cancel: () => {
        // What waits on it is only let go of once it has settled.
        this.#orders.get(id)?.reject('cancelled');
        if (this.#orders.delete(id)) queueMicrotask(() => worker.postMessage({ id }));
      },
    };
  }

  close() {
    for (const worker of this.#workers) worker.terminate();
  }
}
