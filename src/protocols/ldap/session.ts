// The operations of RFC 4511 that a login and a revocation list need.
import {
  contentOf,
  elementsOf,
  encode,
  encodeNumber,
  LdapError,
  lengthBytes,
  numberIn,
  TAG,
  type Element,
} from './elements.js';

const REQUEST = { bind: 0x60, unbind: 0x42, search: 0x63, extended: 0x77 };
const RESPONSE = { bind: 0x61, entry: 0x64, done: 0x65, reference: 0x73, extended: 0x78 };
const FILTER = { or: 0xa1, equal: 0xa3, present: 0x87 };
const FIRST_CHOICE = 0x80;
const START_TLS = '1.3.6.1.4.1.1466.20037';
const SCOPES = ['base', 'one', 'sub'] as const;

export interface Link {
  send(bytes: Buffer): void;
  /** Exactly that many bytes, or a rejection. */
  receive(bytes: number): Promise<Buffer>;
}

export interface Result {
  readonly code: number;
  readonly message: string;
}

export interface Entry {
  readonly dn: string;
  /** By their names in lower case. */
  readonly attributes: ReadonlyMap<string, readonly Buffer[]>;
}

export interface Search {
  readonly base: string;
  readonly scope: (typeof SCOPES)[number];
  /** Entries in which the attribute has one of the values, or without this every entry. Nothing needs escaping. */
  readonly match?: { readonly attribute: string; readonly values: readonly string[] };
  readonly attributes: readonly string[];
  readonly sizeLimit: number;
}

const text = (value: string): Buffer => encode(TAG.string, value);
const textIn = (element: Element | undefined): string => contentOf(element, TAG.string).toString();

function entryIn(content: Buffer): Entry {
  const [dn, list] = elementsOf(content);
  const attributes = elementsOf(contentOf(list, TAG.sequence)).map((attribute) => {
    const [name, values] = elementsOf(contentOf(attribute, TAG.sequence));
    // Active Directory gives the first 1,500 of many values under `NAME;range=0-1499`.
    return [
      textIn(name)
        .toLowerCase()
        .replace(/;range=.*/, ''),
      elementsOf(contentOf(values, TAG.set)).map((value) => contentOf(value, TAG.string)),
    ] as const;
  });
  return { dn: textIn(dn), attributes: new Map(attributes) };
}

function resultIn(content: Buffer): Result {
  const [code, matched, message] = elementsOf(content);
  contentOf(matched, TAG.string);
  return { code: numberIn(code, TAG.enumerated), message: textIn(message) };
}

/** One request at a time, on one connection. A reply that is not exactly what was due throws an LdapError. */
export class Session {
  private id = 0;
  private bytesLeft = 0;

  constructor(
    private readonly link: Link,
    /** For all the replies to one request. */
    private readonly mostBytes = 2 * 2 ** 20,
  ) {}

  async startTls(): Promise<Result> {
    this.send(encode(REQUEST.extended, encode(FIRST_CHOICE, START_TLS)));
    return resultIn(contentOf(await this.receive(), RESPONSE.extended));
  }

  async bind(dn: string, password: string): Promise<Result> {
    this.send(encode(REQUEST.bind, encodeNumber(TAG.integer, 3), text(dn), encode(FIRST_CHOICE, password)));
    return resultIn(contentOf(await this.receive(), RESPONSE.bind));
  }

  /** Aliases and references to other servers are not followed. */
  async search({
    base,
    scope,
    match,
    attributes,
    sizeLimit,
  }: Search): Promise<Result & { entries: Entry[] }> {
    const equalities = match?.values.map((value) => encode(FILTER.equal, text(match.attribute), text(value)));
    const [noAliases, noTimeLimit, withValues] = [
      encodeNumber(TAG.enumerated, 0),
      encodeNumber(TAG.integer, 0),
      encodeNumber(TAG.boolean, 0),
    ];
    this.send(
      encode(
        REQUEST.search,
        text(base),
        encodeNumber(TAG.enumerated, SCOPES.indexOf(scope)),
        noAliases,
        encodeNumber(TAG.integer, sizeLimit),
        noTimeLimit,
        withValues,
        equalities ? encode(FILTER.or, ...equalities) : encode(FILTER.present, 'objectClass'),
        encode(TAG.sequence, ...attributes.map(text)),
      ),
    );
    const entries = [];
    for (;;) {
      const reply = await this.receive();
      if (reply?.tag === RESPONSE.entry) entries.push(entryIn(reply.content));
      else if (reply?.tag !== RESPONSE.reference)
        return { ...resultIn(contentOf(reply, RESPONSE.done)), entries };
    }
  }

  unbind(): void {
    this.send(encode(REQUEST.unbind));
  }

  private send(operation: Buffer): void {
    this.bytesLeft = this.mostBytes;
    this.link.send(encode(TAG.sequence, encodeNumber(TAG.integer, ++this.id), operation));
  }

  private async receive(): Promise<Element | undefined> {
    const [tag, first = 0] = await this.link.receive(2);
    if (tag !== TAG.sequence) throw new LdapError('it is not LDAP');
    const extra = lengthBytes(first);
    const length = extra > 0 ? (await this.link.receive(extra)).readUIntBE(0, extra) : first;
    this.bytesLeft -= length;
    if (this.bytesLeft < 0)
      throw new LdapError(`it is longer than the limit of ${this.mostBytes / 2 ** 20} MiB`);
    const [id, operation] = elementsOf(await this.link.receive(length));
    if (numberIn(id, TAG.integer) !== this.id) throw new LdapError('it is to another request');
    return operation;
  }
}
