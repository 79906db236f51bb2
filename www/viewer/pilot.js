// Where the camera is: on the flight, standing where `cam` put it, or where the visitor steered it.

import { clamp, ray, sum } from './lens.js';
import { RIGS } from './rigs.js';

/** @import { Renderer } from './modules.js' */
/** @import { Movement } from './input.js' */
/** @import { Pose } from './lens.js' */
/** @import { Settings } from './settings.js' */

/** After a stall or a spell in a hidden tab, the flight jumps ahead by no more than this. */
const LONGEST_STEP_S = 1;
const LATEST_S = 1e6;
/** The least height above the ground: a walker's eyes, or on a miniature a share of a cell. */
const [EYES_M, EYES_CELLS] = [1.8, 4];
/** Near the ground the camera moves as if it were this many times as high, so that it never crawls. */
const SLOWEST = 12;
/** How far from the terrain the camera can be steered, in the terrain's diagonals. */
const RANGE = 20;

export class Pilot {
  #renderer;
  /** @type {Pose | null} Null on the flight. */
  #standing = null;
  #steered = false;
  #seconds = 0;
  /** @type {number | null} */
  #clock = null;
  #rig = 'fly';
  #fov = 60;
  #animates = false;
  #grip = { held: [0, 0, 0], pivot: [0, 0, 0] };

  /** @param {() => Renderer} renderer */
  constructor(renderer) {
    this.#renderer = renderer;
  }

  get flying() {
    return !this.#standing;
  }

  /** Whether time runs. */
  get moving() {
    return this.flying || this.#animates;
  }

  get seconds() {
    return this.#seconds;
  }

  /** The two settings that say where the camera is. */
  settings() {
    return { cam: this.#standing ? poseText(this.#standing) : '', time: `${this.#seconds}` };
  }

  /** @returns {Pose} */
  pose() {
    return this.#standing ?? [...this.#renderer().flightPose(this.#seconds)].map(rounded);
  }

  /**
   * Follows a change of settings. A `cam` is taken exactly as given, even under the ground.
   * @param {Settings} settings
   * @param {Settings} changes
   */
  apply(settings, changes) {
    const alights = settings.camera === 'walk' && this.#rig !== 'walk' && !('cam' in changes);
    [this.#rig, this.#fov] = [settings.camera, Number(settings.fov)];
    this.#animates = settings.animate === 'on';
    if ('time' in changes) this.#seconds = Number(settings.time);
    if ('cam' in changes) {
      const { cam } = settings;
      this.#standing = cam ? [...cam.split(',').map(Number), 0].slice(0, 6) : null;
      this.#steered = false;
    }
    if (['time', 'cam', 'animate'].some((key) => key in changes)) this.#clock = null;
    if (alights) [this.#standing, this.#steered] = [this.pose().with(4, 0), true];
    this.#follow();
  }

  /** Leaves the flight where it is. */
  stand() {
    this.#standing = this.pose();
  }

  /**
   * Moves on to the next frame. Any movement takes over from the flight.
   * @param {Movement | null} movement
   */
  advance(movement) {
    if (movement) {
      [this.#standing, this.#steered] = [this.#moved(this.pose(), movement), true];
    }
    if (this.moving) {
      const now = performance.now();
      const step = Math.min((now - (this.#clock ?? now)) / 1000, LONGEST_STEP_S);
      const period = this.flying ? this.#renderer().flightSeconds() : LATEST_S;
      if (step) this.#seconds = rounded((this.#seconds + step) % period);
      this.#clock = now;
    }
    this.#follow();
  }

  /**
   * The place on the ground at a point of the picture, if there is one.
   * @param {number[]} at As for `ray`.
   */
  placeAt(at) {
    const pose = this.pose();
    const way = ray(pose, this.#fov, at);
    const along_m = this.#pick(pose, way);
    return along_m === undefined ? undefined : sum([pose, 1], [way, along_m]);
  }

  /** The ground may have risen, or more of it may have come. */
  #follow() {
    if (this.#standing && this.#steered) this.#standing = this.#allowed(this.#standing);
  }

  /**
   * @param {Pose} pose
   * @param {number[]} way
   */
  #pick(pose, way) {
    return this.#renderer().pickM(Float64Array.from([...pose.slice(0, 3), ...way]));
  }

  /** The stage's sides from west to east and north to south, and the least height above it. */
  #stage() {
    const [west, north, east, south, cell_m] = this.#renderer().stage();
    const eyes_m = Math.min(EYES_M, EYES_CELLS * cell_m);
    return { west, north, east, south, cell_m, eyes_m };
  }

  /**
   * @param {Pose} pose
   * @param {Movement} movement
   */
  #moved(pose, movement) {
    const [x, y, z] = pose;
    const { west, north, east, south, cell_m, eyes_m } = this.#stage();
    const outside = [x - clamp(x, west, east), z - clamp(z, north, south)];
    const away_m = Math.hypot(y - this.#renderer().groundM(x, z), ...outside);
    const step_m = Math.max(away_m, Math.min(SLOWEST * eyes_m, 2 * cell_m));
    /** @param {number[]} at */
    const grasp = (at) =>
      this.placeAt(at) ?? sum([pose, 1], [ray(pose, this.#fov, at), 3 * step_m]);
    const pressed = movement.at.map((at, axis) => at - movement.slide[axis]);
    if (movement.began) this.#grip = { held: grasp(pressed), pivot: grasp([0, 0]) };
    const bearings = { ...this.#grip, fov: this.#fov, step_m };
    const next = RIGS[this.#rig](pose, movement, {
      ...bearings,
      pick: (way) => this.#pick(pose, way),
    });
    next[3] = ((((next[3] + 180) % 360) + 360) % 360) - 180;
    // A bank levels out as the visitor moves.
    const effort = Math.hypot(
      ...next.map((to, at) => (to - pose[at]) * (at < 3 ? 30 / step_m : 1)),
    );
    next[5] -= clamp(next[5], -effort, effort);
    return next;
  }

  /**
   * The nearest pose that is above the ground and within range. It is rounded, so that the short
   * form in the URL gives the very same picture.
   * @param {Pose} pose
   */
  #allowed([x, y, z, ...angles]) {
    const { west, north, east, south, eyes_m } = this.#stage();
    const range = this.#rig === 'walk' ? 0 : RANGE * Math.hypot(east - west, south - north);
    [x, z] = [clamp(x, west - range, east + range), clamp(z, north - range, south + range)];
    [x, z] = [x, z].map(rounded);
    const floor = this.#renderer().ceilingM(x, z) + eyes_m;
    return [x, clamp(y, floor, floor + range), z, ...angles].map(rounded);
  }
}

/**
 * As the `cam` setting spells it.
 * @param {Pose} pose
 */
export const poseText = (pose) => pose.slice(0, pose[5] ? 6 : 5).join(',');

/** @param {number} value */
const rounded = (value) => Math.round(value * 1000) / 1000;
