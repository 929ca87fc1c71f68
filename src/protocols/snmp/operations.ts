import { BerWriter } from './ber-writer.js';
import type { Mib } from './mib.js';
import { compareOids, type Oid } from './oid.js';
import { ErrorStatus, PDU_OVERHEAD, successfulBody, type PduBody, type Request } from './pdu.js';
import { writeBinding, type Answer } from './value.js';

/** The bytes that a message leaves for its PDU. */
export interface Room {
  maximum: number;
  /** GETBULK passes this only for a first binding that is larger. */
  preferred: number;
}

/** Carries out a request, whatever message it came in. */
export function processRequest(
  request: Request,
  mib: Mib,
  room: Room,
  onProviderError: (error: unknown) => void,
): PduBody {
  const operation = new Operation(request, mib, room);
  try {
    return operation[request.operation]();
  } catch (error) {
    onProviderError(error);
    return operation.fail(ErrorStatus.genErr);
  }
}

class Operation {
  private readonly bindings = new BerWriter();
  /** Which of the request's bindings is in hand, and so takes the blame for an error. */
  private position = 0;

  constructor(
    private readonly request: Request,
    private readonly mib: Mib,
    private readonly room: Room,
  ) {}

  /** RFC 3416 section 4.2.1. */
  get(): PduBody {
    return this.respondWith(
      this.request.names.map((oid, position) => {
        this.position = position;
        return { oid, value: this.mib.get(oid) };
      }),
    );
  }

  /**
   * RFC 3416 section 4.2.2. Names are taken in order and share a successor where they can, so that
   * thousands of them cannot each cross the same long run of empty or Counter64 cells.
   */
  getNext(): PduBody {
    const ordered = this.request.names
      .map((oid, position) => ({ oid, position }))
      .sort((left, right) => compareOids(left.oid, right.oid));
    const answers = new Array<Answer>(ordered.length);
    let latest: Answer | undefined;
    for (const { oid, position } of ordered) {
      this.position = position;
      if (latest?.value === 'endOfMibView') latest = { oid, value: 'endOfMibView' };
      else if (!latest || compareOids(oid, latest.oid) >= 0) latest = this.successorOf(oid);
      answers[position] = latest;
    }
    return this.respondWith(answers);
  }

  /** RFC 3416 section 4.2.3. Every lookup adds a binding, so the size of the reply bounds the work. */
  getBulk(): PduBody {
    const { names, maxRepetitions } = this.request;
    const nonRepeaters = Math.max(this.request.nonRepeaters, 0);
    const cursors = [...names];
    let goesOn = this.appendSuccessors(cursors, 0, Math.min(nonRepeaters, names.length)) !== 'full';
    for (let repetition = 0; goesOn && repetition < maxRepetitions; repetition++) {
      goesOn = this.appendSuccessors(cursors, nonRepeaters, names.length) === 'advanced';
    }
    return successfulBody(this.bindings.toBuffer());
  }

  /** No name is in a write view: noAccess (RFC 3416 section 4.2.5), or noSuchName (RFC 3584 section 4.4). */
  set(): PduBody {
    if (this.request.names.length === 0) return this.respondWith([]);
    return this.fail(this.request.version === 1 ? ErrorStatus.noSuchName : ErrorStatus.noAccess);
  }

  fail(errorStatus: PduBody['errorStatus']): PduBody {
    const { encodedBindings } = this.request;
    if (PDU_OVERHEAD + encodedBindings.length > this.room.maximum) return this.tooBig();
    return { errorStatus, errorIndex: this.position + 1, encodedBindings };
  }

  /** SNMPv1 repeats the bindings (RFC 1157 section 4.1.2); SNMPv2 sends none (RFC 3416 section 4.2.1). */
  private tooBig(): PduBody {
    const encodedBindings = this.request.version === 1 ? this.request.encodedBindings : Buffer.alloc(0);
    return { errorStatus: ErrorStatus.tooBig, errorIndex: 0, encodedBindings };
  }

  private respondWith(answers: readonly Answer[]): PduBody {
    if (this.request.version === 1) {
      // SNMPv1 has neither exceptions nor Counter64 (RFC 3584 section 4.2.2).
      this.position = answers.findIndex(
        ({ value }) => typeof value === 'string' || value.type === 'Counter64',
      );
      if (this.position >= 0) return this.fail(ErrorStatus.noSuchName);
    }
    this.position = 0;
    for (const answer of answers) {
      if (!this.append(answer, this.room.maximum)) return this.tooBig();
      this.position++;
    }
    return successfulBody(this.bindings.toBuffer());
  }

  /** Moves each cursor from `start` up to `end` on by one instance. */
  private appendSuccessors(cursors: Oid[], start: number, end: number): 'advanced' | 'exhausted' | 'full' {
    let advanced = false;
    for (this.position = start; this.position < end; this.position++) {
      const answer = this.successorOf(cursors[this.position] ?? []);
      const limit = this.bindings.length === 0 ? this.room.maximum : this.room.preferred;
      if (!this.append(answer, limit)) return 'full';
      cursors[this.position] = answer.oid;
      advanced ||= answer.value !== 'endOfMibView';
    }
    return advanced ? 'advanced' : 'exhausted';
  }

  private successorOf(oid: Oid): Answer {
    let found = this.mib.next(oid);
    // RFC 3584 section 4.2.2.1.
    while (this.request.version === 1 && found?.value.type === 'Counter64') found = this.mib.next(found.oid);
    return found ?? { oid, value: 'endOfMibView' };
  }

  /** Adds the binding unless it would take the PDU past `limit`. */
  private append(answer: Answer, limit: number): boolean {
    const lengthBefore = this.bindings.length;
    writeBinding(this.bindings, answer);
    const fits = PDU_OVERHEAD + this.bindings.length <= limit;
    if (!fits) this.bindings.truncate(lengthBefore);
    return fits;
  }
}
