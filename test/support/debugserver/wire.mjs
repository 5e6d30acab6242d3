// The proxy frames its own packets, so that a fault in sonde's framing cannot cancel itself out.

export const INTERRUPT = '\x03';

const flip = (character) => String.fromCharCode(character.charCodeAt(0) ^ 0x20);
export const toHex = (text) => Buffer.from(text).toString('hex');
export const hex2 = (number) => number.toString(16).padStart(2, '0');
export const fieldsOf = (text) =>
  Object.fromEntries(text.split(';').map((field) => /^([^:]*):?(.*)$/s.exec(field).slice(1)));

export class Wire {
  usesAcks = true;
  /** debugserver gives up on them together with acks. */
  usesChecksums = true;
  /** Sees each packet on arrival, and returns true if it is not to be queued. */
  intercept = () => false;
  #socket;
  #unparsed = '';
  #packets = [];
  #isClosed = false;
  #wake = () => {};

  constructor(socket) {
    this.#socket = socket.setEncoding('latin1');
    socket.on('data', (chunk) => this.#receive(chunk)).on('error', () => {});
    this.closed = new Promise((resolve) => socket.on('close', resolve)).then(() => {
      this.#isClosed = true;
      this.#wake();
    });
  }

  send(payload) {
    const body = payload.replace(/[$#}*]/g, (special) => `}${flip(special)}`);
    const sum = Buffer.from(body, 'latin1').reduce((total, byte) => total + byte, 0);
    this.write(`$${body}#${hex2(this.usesChecksums ? sum & 0xff : 0)}`);
  }

  write(text) {
    this.#socket.write(text, 'latin1');
  }

  /** Resolves when all that was written has gone out. */
  end() {
    return new Promise((resolve) => this.#socket.end(resolve));
  }

  takeQueued(packet) {
    const at = this.#packets.indexOf(packet);
    return at >= 0 && this.#packets.splice(at, 1).length > 0;
  }

  /** Undefined once the peer has gone. */
  async next() {
    while (this.#packets.length === 0 && !this.#isClosed) {
      await new Promise((resolve) => {
        this.#wake = resolve;
      });
    }
    return this.#packets.shift();
  }

  #receive(chunk) {
    this.#unparsed += chunk;
    for (;;) {
      const match = /^[+-]*(?:\$([^#]*)#..|([^$+-]))/s.exec(this.#unparsed);
      if (!match) return this.#wake();
      this.#unparsed = this.#unparsed.slice(match[0].length);
      if (this.usesAcks && !match[2]) this.write('+');
      const packet = match[2] ?? match[1].replace(/\}(.)/gs, (_, escaped) => flip(escaped));
      if (!this.intercept(packet)) this.#packets.push(packet);
    }
  }
}
