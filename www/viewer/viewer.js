// A terrain viewer on one canvas. It knows nothing of the page around it, and speaks by events.
//
// `types.d.ts` has the supported interface. The rest serves the page's panels.

import { Side, terrainKind } from '../wasm/viewer.js';
import { ChangeQueue } from './change-queue.js';
import { LOCAL } from './loader.js';
import { startModule } from './modules.js';
import { Presenter } from './presenter.js';
import { SessionHost } from './session-host.js';
import { asText, leavingTerrain } from './settings.js';
import { sourceToChanges } from './sources.js';

/** @import { LoadOptions, LocalFiles } from './loader.js' */
/** @import { CullResults, Legend, Picked, Settings, TerrainKind } from './session-types.js' */
/** @import { Camera, Changes, Events, GroundPoint, Ridgeline, Source } from './types.js' */

/**
 * @typedef {{
 *   loading: undefined,
 *   'cull-results': CullResults,
 *   pick: Picked | null,
 * }} PanelEvents A terrain has been asked for; a frame was drawn with `map=on`; something was clicked.
 */

/** @typedef {Events & PanelEvents} AllEvents */
/** @typedef {<Type extends keyof AllEvents>(type: Type, detail?: Type extends 'problem' ? unknown : AllEvents[Type]) => void} Emit */

/**
 * @typedef {object} SettingsTarget The settings of one side of the picture, as controls use them.
 * @property {() => Settings} settings
 * @property {(changes: Record<string, unknown>) => Promise<void>} set
 * @property {(key: string, value: string) => string | undefined} refusal Says why a value would be
 *   refused, if it would be.
 */

/** @implements {Ridgeline} */
export class Viewer {
  /** @type {Promise<void>} */
  ready;
  /** @type {Promise<unknown>} It settles, before `ready`, once the settings table can be read. */
  loaded = startModule('viewer');

  /** @type {SettingsTarget} The right side of a comparison. It has no settings while there is none. */
  compared = {
    settings: () => this.#host.session?.comparedSettings() ?? {},
    set: (changes) => this.set(this.#host.session.changesOnSide(Side.Right, asText(changes))),
    refusal: (key, value) => this.#host.session?.refusal(Side.Right, key, value),
  };

  #events = new EventTarget();
  /** It is aborted when the viewer is destroyed. */
  #lifetime = new AbortController();
  #host;
  #presenter;
  #changes;
  /** @type {Settings | undefined} The settings that it had when it was destroyed. */
  #finalSettings;

  /**
   * @param {HTMLCanvasElement} canvas Its size comes from CSS.
   * @param {Changes} [settings] A bad one is reported, and left at its default.
   * @param {{keyboard?: HTMLElement}} [options] The element in which keys steer, if not the canvas.
   */
  constructor(canvas, settings = {}, { keyboard = canvas } = {}) {
    const { signal } = this.#lifetime;
    /** @param {unknown} error */
    const problem = (error) => this.#emit('problem', error);
    const rebuilt = () => void (this.#host.hasTerrain && this.#presenter.show().catch(problem));
    this.#host = new SessionHost(canvas, { rebuilt, problem }, signal);
    this.#presenter = new Presenter(canvas, keyboard, this.#host, this.#emit, signal);
    this.#changes = new ChangeQueue(this.#host, this.#presenter, this.#emit, signal);
    this.ready = this.#start(asText(settings));
    // A viewer that is destroyed before it is ready leaves no unhandled rejection.
    signal.addEventListener('abort', () => this.ready.catch(() => {}));
  }

  /** @param {Record<string, unknown>} changes */
  set(changes) {
    return this.#request(changes);
  }

  /** @returns {Settings} */
  settings() {
    if (this.#finalSettings) return { ...this.#finalSettings };
    return this.#host.session?.settings() ?? {};
  }

  /**
   * The settings as a link should have them, in which `lod` is empty unless one was chosen.
   * @returns {Settings}
   */
  givenSettings() {
    if (this.#finalSettings) return { ...this.#finalSettings };
    return this.#host.session?.givenSettings() ?? {};
  }

  /**
   * @param {Source} source
   * @param {Changes} [more]
   */
  async load(source, more) {
    const { changes, files } = sourceToChanges(source);
    await this.ready;
    return this.#request({ ...leavingTerrain(this.settings()), ...changes, ...more }, files);
  }

  cancel() {
    this.#changes.cancel();
    const side = this.#presenter.cancelSlowFrame();
    if (side === undefined) return;
    this.set(side === Side.Left ? { surface: '' } : { compare: '' }).catch(() => {});
  }

  async frame() {
    await this.ready;
    return this.#presenter.frames.next();
  }

  async picture() {
    await this.ready;
    return this.#presenter.picture();
  }

  /** @returns {Camera | null} */
  camera() {
    return this.#host.hasTerrain ? this.#host.session.camera() : null;
  }

  /**
   * @param {number} x
   * @param {number} z
   */
  heightAt(x, z) {
    if (!Number.isFinite(x) || !Number.isFinite(z)) {
      throw new TypeError('heightAt takes two numbers: metres east, and metres south');
    }
    return this.#host.hasTerrain ? this.#host.session.heightAt(x, z) : null;
  }

  /**
   * @param {number} x
   * @param {number} z
   */
  toLonLat(x, z) {
    if (!Number.isFinite(x) || !Number.isFinite(z)) {
      throw new TypeError('toLonLat takes two numbers: metres east, and metres south');
    }
    return this.#host.hasTerrain ? this.#host.session.toLonLat(x, z) : null;
  }

  /**
   * @param {number} longitude
   * @param {number} latitude
   */
  fromLonLat(longitude, latitude) {
    if (!Number.isFinite(longitude) || !Number.isFinite(latitude)) {
      throw new TypeError('fromLonLat takes two numbers: a longitude, and a latitude');
    }
    return this.#host.hasTerrain ? this.#host.session.fromLonLat(longitude, latitude) : null;
  }

  /** @param {string} text */
  parseLonLat(text) {
    return this.#host.session.parseLonLat(String(text));
  }

  /**
   * @param {{clientX: number, clientY: number}} [pointer]
   * @returns {GroundPoint | null}
   */
  pick(pointer) {
    if (!this.#host.hasTerrain) return null;
    const [right, down] = pointer ? this.#presenter.pointInPicture(pointer) : [0, 0];
    if (!Number.isFinite(right + down)) throw new TypeError('pick takes {clientX, clientY}');
    return this.#host.session.pickGround(right, down);
  }

  /**
   * @template {keyof AllEvents} Type
   * @param {Type} type
   * @param {(detail: AllEvents[Type]) => void} listener
   */
  on(type, listener) {
    /** @param {Event} event */
    const forward = (event) => listener(/** @type {CustomEvent} */ (event).detail);
    this.#events.addEventListener(type, forward, { signal: this.#lifetime.signal });
    return () => this.#events.removeEventListener(type, forward);
  }

  destroy() {
    if (this.#lifetime.signal.aborted) return;
    this.#finalSettings = this.settings();
    this.#lifetime.abort(new DOMException('the viewer was destroyed', 'AbortError'));
    this.#changes.cancel();
    this.#changes.loader.close();
    this.#host.close();
  }

  /**
   * Says why a value would be refused with the other settings as they are, if it would be.
   * @param {string} key
   * @param {string} value
   */
  refusal(key, value) {
    return this.#host.session?.refusal(Side.Left, key, value);
  }

  /**
   * Sets a key to the visitor's own files.
   * @param {'drape' | 'scene' | 'pvs'} key
   * @param {File[]} files The first gives the name.
   * @param {Settings} [changes] These are made along with it.
   */
  open(key, files, changes) {
    const name = LOCAL + files[0].name;
    return this.#request({ ...changes, [key]: name }, new Map([[name, files]]));
  }

  /** Whether the picture has yet to come to rest. */
  busy() {
    return this.#changes.busy || Boolean(this.#host.rebuilding) || this.#presenter.busy;
  }

  /** Returns where the camera is now as `cam` spells it, even on the flight. */
  pose() {
    const camera = this.camera();
    if (!camera) return '';
    const upright = [...camera.position, camera.yaw, camera.pitch];
    return (camera.roll ? [...upright, camera.roll] : upright).join(',');
  }

  /** @returns {Legend | null} */
  legend() {
    return this.#host.hasTerrain ? this.#host.session.legend() : null;
  }

  /** Returns an exaggeration at which the relief shows, if it is now too slight to see. */
  suggestedExaggeration() {
    return this.#host.hasTerrain ? this.#host.session.suggestedExaggeration() : undefined;
  }

  /**
   * Bakes the visibility of the terrain or scene in view, and returns a file's bytes for `pvs`.
   * @param {Omit<LoadOptions, 'files'>} options
   */
  bake(options) {
    return this.#changes.loader.bake(this.settings(), { files: this.#changes.files, ...options });
  }

  /** @param {number} fraction Moves a comparison's divider there without changing the setting. */
  previewDivider(fraction) {
    this.#presenter.compareView.divide(fraction);
  }

  /**
   * Runs the laboratory's work in the full module, with the GPU to itself: nothing is drawn until it
   * has settled.
   * @template Result
   * @param {(host: SessionHost, size: [number, number]) => Promise<Result>} work
   */
  async exclusively(work) {
    await this.#host.upgrade();
    await this.#presenter.show();
    return this.#presenter.frames.pauseDuring(() => work(this.#host, this.#presenter.size()));
  }

  /**
   * Reads a terrain without showing it.
   * @param {Settings} settings Those that differ from the defaults.
   * @param {Omit<LoadOptions, 'files'>} options
   */
  read(settings, options) {
    const kind = /** @type {TerrainKind} */ (terrainKind(settings));
    return this.#changes.loader.terrain(settings, kind, { files: this.#changes.files, ...options });
  }

  /** @type {Emit} */
  #emit = (type, given) => {
    const isBareProblem = type === 'problem' && !(given instanceof Error);
    const detail = isBareProblem ? new Error(`${given}`) : given;
    if (type === 'problem' && Object(detail).name === 'AbortError') return;
    this.#events.dispatchEvent(new CustomEvent(type, { detail }));
  };

  /**
   * Shows what was asked for; or else the default terrain, and at last the defaults altogether.
   * @param {Settings} asked
   */
  async #start(asked) {
    await this.#host.open(asked);
    this.#lifetime.signal.throwIfAborted();
    const { session } = this.#host;
    const defaults = session.givenSettings();
    for (const refusal of session.startWith(asked)) this.#emit('problem', refusal);
    const wanted = session.givenSettings();
    session.startWith({ ...wanted, ...leavingTerrain(wanted) });
    const fallbacks = [wanted, session.givenSettings(), defaults];

    const attempts = [...new Map(fallbacks.map((each) => [JSON.stringify(each), each])).values()];
    for (const attempt of attempts) {
      try {
        this.#host.session.startWith(attempt);
        this.#emit('change');
        return await this.#changes.apply(attempt);
      } catch (error) {
        if (attempt === attempts.at(-1) || this.#lifetime.signal.aborted) throw error;
        this.#emit('problem', error);
      }
    }
  }

  /**
   * @param {Record<string, unknown>} changes
   * @param {LocalFiles} [files]
   */
  async #request(changes, files) {
    await this.ready;
    try {
      await this.#changes.apply(asText(changes), files);
    } catch (error) {
      this.#emit('problem', error);
      this.#emit('change'); // Controls that ran ahead return to the settings in force.
      throw error;
    }
  }
}
