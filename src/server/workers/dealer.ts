import type { Socket } from 'node:net';
import type { ListenerName } from '../listeners.js';
import type { WorkerProcess } from './worker-process.js';

const MOST_WAITING = 8192;

interface Arrival {
  readonly listener: ListenerName;
  readonly socket: Socket;
}

/** Deals connections to workers in turn. Each is offered one at a time, so a busy or frozen worker gets no more. */
export class Dealer {
  private readonly waiting: Arrival[] = [];
  /** In the order of their turns. */
  private readonly free = new Set<WorkerProcess>();
  private readonly offered = new Map<WorkerProcess, Socket>();
  private readonly members = new Set<WorkerProcess>();

  get isIdle(): boolean {
    return this.waiting.length === 0 && this.offered.size === 0;
  }

  deal(listener: ListenerName, socket: Socket): void {
    socket.on('error', () => {});
    if (this.waiting.length >= MOST_WAITING) socket.destroy();
    else this.waiting.push({ listener, socket });
    this.offerWaiting();
  }

  add(worker: WorkerProcess): void {
    this.members.add(worker);
    this.free.add(worker);
    this.offerWaiting();
  }

  /** It gets no more, but may still take the one that it was offered. */
  remove(worker: WorkerProcess): void {
    this.members.delete(worker);
    this.free.delete(worker);
  }

  /** Closes this process's copy of the connection on offer, whether the worker has taken it or never will. */
  settle(worker: WorkerProcess): void {
    this.offered.get(worker)?.destroy();
    this.offered.delete(worker);
    if (this.members.has(worker)) this.add(worker);
  }

  /**
   * A worker that is out of file descriptors never hears of an offer. Messages keep their order, so an offer is lost
   * if it is still open when `roundTrip`, which began after it, has ended.
   */
  async clearLostOffer<T>(worker: WorkerProcess, roundTrip: () => Promise<T>): Promise<T> {
    const offer = this.offered.get(worker);
    const result = await roundTrip();
    if (offer && offer === this.offered.get(worker)) this.settle(worker);
    return result;
  }

  close(): void {
    for (const { socket } of this.waiting.splice(0)) socket.destroy();
  }

  private offerWaiting(): void {
    for (const worker of this.free) {
      const arrival = this.waiting.shift();
      if (!arrival) return;
      this.free.delete(worker);
      this.offered.set(worker, arrival.socket);
      worker.offer(arrival.listener, arrival.socket);
    }
  }
}
