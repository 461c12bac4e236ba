"use strict";
// Which of an order's own fields help at a door. Any other, such as a price, is for the dispatcher alone.
const Fields = (() => {
  const words = (list) => new RegExp(`(^|_)(${list.replaceAll(" ", "|")})(_|\\d|$)`);
  const PRIVATE = words("price prices cost fee margin value amount total revenue profit pay rate discount billing invoice internal private email mail quality preis prix precio prezzo prijs");
  const KINDS = [
    ["phone", words("phone telephone tel mobile cell telefon telefono teléfono téléphone telefoon telefone handy portable 電話番号 電話 电话")],
    ["note", words("notes? instructions? comments? remarks? floor door doorbell gate bell buzzer flat apt apartment unit access entrance items? contents description reference ref barcode hinweis bemerkung notiz notas? commentaire remarque opmerking 備考 备注")],
    ["address", words("address addr adresse anschrift direcci[oó]n indirizzo adres endereço morada 住所 地址")],
    ["street", words("street stra(ss|ß)e rue calle straat")],
    ["number", /^(pickup_|dropoff_|house_?)(number|no)$|hausnummer/],
    ["postcode", words("postcode postal zip plz")],
    ["town", words("town city ort stadt ville ciudad plaats")],
    ["name", /^((pickup|dropoff|first|last|full|customer|client|recipient|contact|company|shop|store)_?)*(name|customer|client|recipient|contact|company|shop|store|kunde|cliente|klant|nom|nombre|nome|naam|氏名|姓名)$/],
  ];
  const plain = (name) => name.replace(/(\p{Ll})(\p{Lu})/gu, "$1_$2").toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "_");
  const kindOf = (name) => (/^(driver|courier)_/.test(name) ? "note" : !PRIVATE.test(name) && KINDS.find(([, test]) => test.test(name))?.[0]);

  // `side` is pickup or dropoff. An address that names neither is that of the order's last stop.
  function at(record, side, isLast = true) {
    const found = {};
    for (const [given, value] of Object.entries(record)) {
      const name = plain(given), kind = kindOf(name), own = /^(pickup|dropoff)_/.exec(name)?.[1];
      const isPlace = !["phone", "note", "name"].includes(kind);
      if (!kind || value === null || typeof value === "object" || value === "" || (own ? own !== side : isPlace && !isLast)) continue;
      (found[kind] ??= []).push([given.replace(/^(pickup|dropoff|driver|courier)_/, ""), String(value), Boolean(own)]);
    }
    // Where a pickup has someone of its own, the order's name and phone are the recipient's.
    if (!isLast && ["name", "phone"].some((kind) => found[kind]?.some(([, , own]) => own))) for (const kind of ["name", "phone"]) found[kind] = found[kind]?.filter(([, , own]) => own);
    const text = (kind, gap = ", ") => (found[kind] ?? []).map(([, value]) => value).join(gap);
    const lines = [`${text("street") || text("address")} ${text("number")}`, found.street && text("address"), `${text("postcode")} ${text("town")}`];
    return { address: lines.map((line) => line?.trim()).filter(Boolean).join(", "), name: text("name", " "), phones: found.phone ?? [], notes: found.note ?? [] };
  }

  // Only digits and a leading plus reach the link. "+49 (0)30" is dialled without its 0.
  function call(number, label = `Call ${number}`) {
    const [first = ""] = /\+?\d[\d ().\/-]*/.exec(number.replace(/^(\s*\+\d+\s*)\(0\)/, "$1")) ?? [], digits = first.replace(/[^\d+]/g, "");
    return digits.length >= 3 ? Dom.make("a.action", { href: `tel:${digits}` }, label) : Dom.make("span", {}, number);
  }

  return { at, call };
})();
