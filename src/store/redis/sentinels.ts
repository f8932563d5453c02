import { type Address, addressOf } from './address.js';
import { type Access, Connection, causeOf } from './connection.js';
import { Reconnecting, repeat } from './reconnecting.js';
import type { Topology, TopologyObserver } from './topology.js';

const POLL_MS = 250;

/** Follows the primary that most sentinels name, so that one that is frozen or cut off from the rest misleads nobody. */
export class Sentinels implements Topology {
  primaries: readonly Address[] = [];
  private readonly votes = new Map<Address, Address>();
  private readonly polls: readonly Reconnecting[];

  constructor(
    private readonly name: string,
    sentinels: readonly Address[],
    private readonly access: Access,
    private readonly observer: TopologyObserver,
  ) {
    this.polls = sentinels.map(
      (sentinel) =>
        new Reconnecting(
          (life) => this.poll(sentinel, life),
          (error) => {
            this.votes.delete(sentinel);
            observer.onFailure(`sentinel ${sentinel}: ${causeOf(error)}`);
          },
        ),
    );
  }

  primaryOf(): Address | undefined {
    return this.primaries[0];
  }

  close(): void {
    for (const poll of this.polls) poll.stop();
  }

  private async poll(sentinel: Address, life: AbortController): Promise<never> {
    const connection = await Connection.open(sentinel, this.access, life);
    return repeat(life, POLL_MS, async () => {
      const reply = await connection.ask(['sentinel', 'get-master-addr-by-name', this.name]);
      if (!Array.isArray(reply)) throw new Error(`it watches no primary named ${this.name}`);
      this.vote(sentinel, addressOf(String(reply[0]), String(reply[1])));
    });
  }

  private vote(sentinel: Address, named: Address): void {
    this.votes.set(sentinel, named);
    const votesFor = (address?: Address) => [...this.votes.values()].filter((vote) => vote === address).length;
    const former = this.primaries;
    if (votesFor(named) <= votesFor(former[0])) return;
    this.primaries = [named];
    this.observer.onChange(former);
  }
}
