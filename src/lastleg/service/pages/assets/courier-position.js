"use strict";
// Shares where the phone is, also while it stands still, so that its courier does not count as silent.
class Sharing {
  static EVERY = 10000; // milliseconds
  static LONGEST_PAUSE = 7200; // seconds

  // tell(text, on) hears how it goes, and dueAt() says when the courier will next need this page.
  constructor(tell, dueAt) {
    Object.assign(this, { tell, dueAt, watch: null, fix: null, sent: 0 });
    document.addEventListener("visibilitychange", () => {
      this.sent = 0;
      this.keepAwake();
      if (document.hidden) this.send().catch(() => {});
    });
  }

  turn(on) {
    if (this.watch !== null) navigator.geolocation.clearWatch(this.watch);
    // Whoever stops on purpose has not gone silent.
    if (!on && this.fix && Live.pass) this.post({ by_hand: true }).catch(() => {});
    Object.assign(this, { watch: null, fix: null, sent: 0 });
    this.tell(on ? "Finding your position…" : "It corrects your times, and shows customers that you are near.", on);
    if (on) {
      this.watch = navigator.geolocation.watchPosition((found) => this.found(found), (error) => {
        if (error.code !== error.PERMISSION_DENIED) return this.tell("Your position is not known just now.", true);
        this.turn(false);
        this.tell(isSecureContext ? "Allow this site to use your location, in the browser's settings." : "This needs an https address. Tell your dispatcher.", false);
      }, { enableHighAccuracy: true });
    }
    this.keepAwake();
  }

  found({ coords, timestamp }) {
    if (this.watch !== null) this.fix = { lat: coords.latitude, lon: coords.longitude, time: new Date(Math.min(timestamp, Date.now()) + Live.skew).toISOString() };
  }

  async keepAwake() {
    this.awake?.release();
    this.awake = this.watch === null || document.hidden ? null : await navigator.wakeLock?.request("screen").catch(() => null);
  }

  post(more) { return Live.call("POST", Live.path("couriers", Live.pass.courier, "/position"), { ...this.fix, ...more }, { keepalive: true }); }

  // Throws if there is no signal.
  async send() {
    if (!this.fix || !Live.pass || Date.now() - this.sent < Sharing.EVERY) return;
    // A watch says nothing of a phone that does not move.
    navigator.geolocation.getCurrentPosition((found) => this.found(found), () => {}, { maximumAge: Sharing.EVERY / 2 });
    // Behind another app, the page may be frozen until the courier is at their stop.
    const pause = document.hidden ? Math.min(Math.max((this.dueAt() - Live.now()) / 1000 || 0, 0), Sharing.LONGEST_PAUSE) : 0;
    try {
      await this.post({ pause });
      this.tell(`Last sent at ${Live.time(Live.now())}.`, this.watch !== null);
    } catch (error) {
      if (!error.status) throw error;
      this.tell(error.message, this.watch !== null);
    }
    this.sent = Date.now();
  }
}
