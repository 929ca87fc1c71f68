import { ParseError, type BerReader } from './ber-reader.js';
import {
  communityMessageOverhead,
  encodeCommunityMessage,
  isCommunityVersion,
  MAX_MESSAGE_SIZE,
  openMessage,
  pduVersionOf,
  UNFRAGMENTED_MESSAGE_SIZE,
  type CommunityVersion,
} from './message.js';
import type { Mib } from './mib.js';
import { processRequest } from './operations.js';
import { readRequest, writePdu } from './pdu.js';
import { Tag } from './tags.js';

interface AgentOptions {
  mib: Mib;
  acceptsCommunity: (community: Buffer) => boolean;
  /** Hears the cause of each genErr and of each packet counted in `internalErrors`. */
  onProviderError: (error: unknown) => void;
}

type DropReason =
  | 'inAsnParseErrors'
  | 'inBadVersions'
  | 'inBadCommunityNames'
  // A response, trap, inform or report, which only a manager takes (RFC 3412 section 4.2.2.1).
  | 'unknownPduHandlers'
  // Even the tooBig response was too big.
  | 'silentDrops'
  // Something other than a provider threw, such as `acceptsCommunity`.
  | 'internalErrors';

/** `inPackets` is `outPackets` plus the drops. `inBadCommunityUses` counts SETs, which are answered. */
type Counters = Record<DropReason | 'inPackets' | 'outPackets' | 'inBadCommunityUses', number>;

/** A read-only SNMPv1 and SNMPv2c command responder. */
export class Agent {
  private readonly counts: Counters = {
    inPackets: 0,
    outPackets: 0,
    inBadCommunityUses: 0,
    inAsnParseErrors: 0,
    inBadVersions: 0,
    inBadCommunityNames: 0,
    unknownPduHandlers: 0,
    silentDrops: 0,
    internalErrors: 0,
  };

  /** A live view. */
  readonly counters: Readonly<Counters> = this.counts;

  constructor(private readonly options: AgentOptions) {}

  /** The reply to a datagram, or undefined if it is dropped. Never throws. */
  respond(packet: Buffer): Buffer | undefined {
    this.counts.inPackets++;
    const outcome = this.dispatch(packet);
    if (typeof outcome === 'string') {
      this.counts[outcome]++;
      return undefined;
    }
    this.counts.outPackets++;
    return outcome;
  }

  /** RFC 3412 section 4.2.1. */
  private dispatch(packet: Buffer): Buffer | DropReason {
    try {
      const { version, fields } = openMessage(packet);
      return isCommunityVersion(version) ? this.answerCommunityMessage(version, fields) : 'inBadVersions';
    } catch (error) {
      if (error instanceof ParseError) return 'inAsnParseErrors';
      this.report(error);
      return 'internalErrors';
    }
  }

  private answerCommunityMessage(version: CommunityVersion, fields: BerReader): Buffer | DropReason {
    const community = fields.octetString();
    // Parsing comes first (RFC 1157 section 4.1), so that noise is not taken for a failed login.
    const request = readRequest(fields, pduVersionOf(version));
    if (!this.options.acceptsCommunity(community)) return 'inBadCommunityNames';
    if (!request) return 'unknownPduHandlers';
    if (request.operation === 'set') this.counts.inBadCommunityUses++;

    const overhead = communityMessageOverhead(community);
    const room = { maximum: MAX_MESSAGE_SIZE - overhead, preferred: UNFRAGMENTED_MESSAGE_SIZE - overhead };
    const body = processRequest(request, this.options.mib, room, this.report);
    const reply = encodeCommunityMessage(version, community, (writer) =>
      writePdu(writer, Tag.Response, request.requestId, body),
    );
    return reply.length > MAX_MESSAGE_SIZE ? 'silentDrops' : reply;
  }

  private readonly report = (error: unknown): void => {
    try {
      this.options.onProviderError(error);
    } catch {
      // The listener was the only one to tell, and `respond` must not throw.
    }
  };
}
