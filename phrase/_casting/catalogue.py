"""Every instrument that a file can ask for, what stands in for it, and what people call it."""

DEFAULT_INSTRUMENT = "piano"
#: What a part asks for when it has a name, but nothing about it names a known instrument.
UNKNOWN_INSTRUMENT = "unknown"

_LEADS = (
    *("square-lead", "calliope-lead", "chiff-lead", "charang-lead", "voice-lead", "fifths-lead"),
    "bass-and-lead",
)
_PADS = (
    *("new-age-pad", "polysynth-pad", "choir-pad", "bowed-pad", "metallic-pad", "halo-pad"),
    *("sweep-pad", "fx-rain", "fx-soundtrack", "fx-atmosphere", "fx-goblins", "fx-echoes"),
    "fx-sci-fi",
)
_EFFECTS = (
    *("reverse-cymbal", "fret-noise", "breath-noise", "seashore", "bird-tweet", "telephone-ring"),
    *("helicopter", "applause", "gunshot"),
)

#: Canonical name: (the nearest other instrument, aliases). Following the nearest from any entry
#: reaches the piano. Aliases are lower case without accents; a plural in -s is understood.
CATALOGUE: dict[str, tuple[str, str]] = {
    "piccolo": (
        "flute",
        "picc, ottavino, ott, flauto piccolo, piccolo flute, kleine flote, kl fl, petite flute, "
        "pikkolo, pikkoloflote, piccoloflote, flautin, fife",
    ),
    "flute": ("oboe", "fl, flauto, flauti, flote, floten, flauta, querflote, traverso"),
    "alto-flute": ("flute", "flauto contralto, altflote, flute alto, a fl"),
    "bass-flute": ("flute", "flauto basso, bassflote, flute basse"),
    "recorder": ("flute", "rec, blockflote, flauto dolce, flute a bec, flauta dulce"),
    "pan-flute": ("flute", "panpipe, pan pipe, panflote"),
    "blown-bottle": ("flute", "bottle blow"),
    "shakuhachi": ("flute", "bansuri, dizi"),
    "whistle": ("recorder", "whistling"),
    "tin-whistle": ("recorder", "penny whistle, flageolet"),
    "ocarina": ("recorder", ""),
    "oboe": ("clarinet", "ob, oboi, oboen, hautbois, htb, hautb, hoboe, hoboen"),
    "oboe-d-amore": ("oboe", "hautbois d amour, oboi d amore"),
    "english-horn": (
        "oboe",
        "cor anglais, corno inglese, corni inglesi, corno ingles, englischhorn, englisch horn, "
        "englisches horn, eng horn, eng hn, e hn, eh, c ingl, cor ingl, c a, oboe da caccia",
    ),
    "shawm": ("oboe", "shanai, shehnai, schalmei, crumhorn"),
    "bagpipe": ("oboe", "bag pipe, dudelsack, cornemuse"),
    "clarinet": (
        "violin",
        "cl, clar, clarinetto, clarinetti, clarinette, clarinete, klarinette, klarinetten, kl, "
        "klar, piccolo clarinet, clarinetto piccolo",
    ),
    "basset-horn": ("clarinet", "corno di bassetto, corni di bassetto, bassetthorn, cor de basset"),
    "bass-clarinet": (
        "clarinet",
        "b cl, bcl, bass cl, clarinetto basso, clarinette basse, bassklarinette, bass klarinette, "
        "clarinete bajo, contrabass clarinet",
    ),
    "bassoon": ("cello", "bsn, bn, fg, fag, fagotto, fagotti, fagott, fagotte, fagot, basson, bon"),
    "contrabassoon": (
        "bassoon",
        "double bassoon, contra bassoon, cbsn, cfg, kfg, controfagotto, contrafagotto, "
        "kontrafagott, contrebasson, sarrusophone",
    ),
    "saxophone": ("clarinet", "sax, saxophon, sassofono, saxofon, altsaxophon, tenorsaxophon"),
    "horn": (
        "trombone",
        "french horn, hn, hr, hrn, cor, corno, corni, horner, waldhorn, trompa, mellophone",
    ),
    "alto-horn": ("horn", "tenor horn, althorn, tenorhorn, wagner tuba, saxhorn"),
    "trumpet": (
        "oboe",
        "tpt, trp, tr, tromba, trombe, trompete, trompeten, trompette, trompeta, clarino, clarini, "
        "piccolo trumpet",
    ),
    "cornet": ("trumpet", "cnt, cornetto, cornetta, kornett, cornet a pistons, piston, bugle"),
    "flugelhorn": ("trumpet", "flugel horn, fluegelhorn, flicorno"),
    "trombone": (
        "bassoon",
        "tbn, trb, trbn, tromboni, trombon, posaune, posaunen, pos, bassposaune, sackbut",
    ),
    "euphonium": ("tuba", "euph, baritone horn, tenor tuba, eufonio, bombardino"),
    "tuba": ("trombone", "tba, tb, basstuba, sousaphone, bombardon, ophicleide, cimbasso, serpent"),
    "brass": ("trombone", "brass section, ottoni, cuivres, blechblaser"),
    "violin": (
        "strings",
        "vln, vn, vl, vno, vni, von, viol, violino, violini, violine, violinen, violon, violines, "
        "geige, geigen, fiddle",
    ),
    "viola": ("violin", "vla, va, vle, viole, violen, bratsche, bratschen, br"),
    "cello": (
        "strings",
        "vc, vcl, vlc, vcello, celli, violoncello, violoncelli, violoncelle, violoncell, "
        "violonchelo",
    ),
    "viola-da-gamba": ("cello", "gamba, gambe, viole de gambe, bass viol, tenor viol"),
    "double-bass": (
        "cello",
        "contrabass, doublebass, string bass, upright bass, cb, kb, contrabbasso, contrabasso, "
        "contrabbassi, contrabassi, kontrabass, kontrabasse, contrebasse, contrabajo, violone",
    ),
    "strings": ("organ", "string, string ensemble, str, archi, streicher, cordes, orchestra"),
    "pizzicato": ("harp", "pizz, pizzicato strings"),
    "choir": ("strings", "chorus, chor, coro, choeur, satb, aah, ooh"),
    "voice": (
        "choir",
        "vocal, voc, vox, voce, voci, voix, voz, singer, singstimme, gesang, chant, canto, "
        "cantus, superius, quinto, quintus, sextus",
    ),
    "organ": ("piano", "org, organo, orgel, orgue"),
    "drawbar-organ": ("organ", "hammond, hammond organ, electric organ"),
    "percussive-organ": ("drawbar-organ", ""),
    "rock-organ": ("drawbar-organ", ""),
    "harmonium": ("accordion", "reed organ"),
    "accordion": ("organ", "akkordeon, accordeon, fisarmonica, concertina"),
    "bandoneon": ("accordion", "tango accordion"),
    "harmonica": ("clarinet", "mouth organ, mundharmonika, melodica"),
    "piano": (
        "",
        "pno, pf, pft, pfte, pianoforte, fortepiano, klavier, klav, clavier, keyboard, "
        "acoustic grand",
    ),
    "electric-piano": ("piano", "e piano, rhodes, wurlitzer"),
    "electric-grand": ("piano", "electric grand piano"),
    "honky-tonk": ("piano", "honky tonk piano, honkytonk, tack piano"),
    "fm-piano": ("electric-piano", "fm electric piano"),
    "harpsichord": (
        "piano",
        "hpsd, hpschd, cembalo, cemb, clavicembalo, clavecin, virginal, spinet",
    ),
    "clavichord": ("harpsichord", ""),
    "clavinet": ("harpsichord", "clavi"),
    "celesta": ("vibraphone", "celeste, cel"),
    "music-box": ("celesta", ""),
    "harp": ("piano", "hp, hrp, arpa, arpe, harfe, harfen, harpe, lyre"),
    "koto": ("harp", "zither, guzheng"),
    "dulcimer": ("harp", "cimbalom, hackbrett"),
    "guitar": ("harp", "gtr, git, guit, gitarre, guitare, chitarra, guitarra"),
    "electric-guitar": ("guitar", "e gitarre, el guitar"),
    "jazz-guitar": ("electric-guitar", ""),
    "muted-guitar": ("electric-guitar", "muted electric guitar"),
    "guitar-harmonics": ("overdriven-guitar", ""),
    "steel-guitar": ("guitar", "steel string guitar, folk guitar, western guitar"),
    "overdriven-guitar": (
        "electric-guitar",
        "distortion guitar, distorted guitar, overdrive guitar",
    ),
    "lute": ("guitar", "laute, liuto, luth, theorbo, tiorba, oud, vihuela"),
    "mandolin": ("steel-guitar", "mandoline, mandolino, mandola, bouzouki, balalaika"),
    "ukulele": ("guitar", "uke"),
    "banjo": ("guitar", ""),
    "sitar": ("steel-guitar", ""),
    "shamisen": ("banjo", ""),
    "bass-guitar": (
        "guitar",
        "electric bass, e bass, el bass, finger bass, "
        "fingered bass, basso elettrico, guitare basse, bassgitarre",
    ),
    "picked-bass": ("bass-guitar", "pick bass"),
    "fretless-bass": ("bass-guitar", "fretless, fretless electric bass"),
    "slap-bass": ("bass-guitar", ""),
    "pop-bass": ("bass-guitar", ""),
    "plucked-bass": ("bass-guitar", "acoustic bass, jazz bass"),
    "marimba": ("piano", "mar, mrb, marimbaphon"),
    "kalimba": ("marimba", "mbira"),
    "steel-drums": ("marimba", "steel drum, steel pan, steelpan"),
    "vibraphone": ("marimba", "vib, vibes, vibraphon, vibrafono"),
    "glockenspiel": ("celesta", "glock, glk, campanelli, orchestra bells, crotales"),
    "tubular-bells": ("vibraphone", "chimes, bells, campane, glocken, cloches, carillon, handbell"),
    "xylophone": ("marimba", "xyl, xylophon, xilofono, silofono"),
    "timpani": ("piano", "timp, timpano, tympani, pauke, pauken, pk, timbales, kettledrum"),
    "tuned-drums": ("timpani", "melodic tom"),
    "taiko": ("timpani", "taiko drum"),
    "synth-drum": ("timpani", ""),
    "tinkle-bell": ("glockenspiel", "tinker bell"),
    "agogo": ("xylophone", ""),
    "temple-blocks": ("xylophone", "temple block"),
    "drums": (
        "piano",
        "drum, drumset, drum set, drum kit, drumkit, percussion, perc, percussioni, batterie, "
        "batteria, schlagzeug, snare, cymbal, piatti, becken, triangle, triangolo, triangel, "
        "tambourine, tamburo, gran cassa, grosse caisse, caisse claire, trommel, tam tam, gong, "
        "conga, bongo, cowbell, wood block, woodblock, claves, maracas, castanets, hi hat, "
        "cabasa, vibraslap, vibra slap, guiro, shaker, cuica, surdo, tom tom, toms, tamtam, "
        "sleigh bell, bell tree, mark tree, wind chimes, hand clap, finger snap",
    ),
    "synth-lead": ("clarinet", "synth, synthesizer, synthesiser"),
    "synth-pad": ("strings", "pad, warm pad"),
    "synth-strings": ("strings", "string synth, string synthesizer"),
    "synth-strings-2": ("strings", ""),
    "synth-voice": ("choir", "synth choir"),
    "synth-brass": ("trombone", "brass synth, brass synthesizer"),
    "synth-brass-2": ("trombone", ""),
    "orchestra-hit": ("pizzicato", "orchestral hit"),
    **dict.fromkeys(_LEADS, ("synth-lead", "")),
    **dict.fromkeys(_PADS, ("synth-pad", "")),
    "fx-crystal": ("celesta", ""),
    "fx-brightness": ("electric-piano", ""),
    "synth-bass": ("bass-guitar", "bass synth, bass synthesizer"),
    "synth-bass-2": ("bass-guitar", ""),
    "sound-effects": ("breath-noise", ""),  # those of a bank that General MIDI lacks
    **dict.fromkeys(_EFFECTS, ("marimba", "")),
}

#: The section of each bowed instrument. Parts reach these by their company, not by an alias.
SECTIONS = {"violin": "violins", "viola": "violas", "cello": "cellos", "double-bass": "basses"}

#: General MIDI's varieties of a more general instrument.
VARIETIES = {
    **dict.fromkeys(("electric-grand", "honky-tonk"), "piano"),
    "fm-piano": "electric-piano",
    **dict.fromkeys(("percussive-organ", "rock-organ"), "drawbar-organ"),
    "bandoneon": "accordion",
    **dict.fromkeys(("jazz-guitar", "muted-guitar", "guitar-harmonics"), "electric-guitar"),
    **dict.fromkeys(("picked-bass", "fretless-bass", "slap-bass", "pop-bass"), "bass-guitar"),
    "synth-bass-2": "synth-bass",
    **dict.fromkeys(("synth-brass", "synth-brass-2"), "brass"),
    "synth-voice": "choir",
    "blown-bottle": "pan-flute",
    "tinkle-bell": "glockenspiel",
    **dict.fromkeys(_LEADS, "synth-lead"),
    **dict.fromkeys(("synth-strings", "synth-strings-2", *_PADS), "synth-pad"),
}

#: A user's recordings of the second play the first too, unless they have one of that name.
KINDS_OF = {section: soloist for soloist, section in SECTIONS.items()} | {
    "steel-guitar": "guitar",
    "overdriven-guitar": "electric-guitar",
    "plucked-bass": "bass-guitar",
    "drawbar-organ": "organ",
    "voice": "choir",
    **VARIETIES,
}

#: Words that name a register. Alone, they mean a singer unless the company says otherwise.
REGISTERS = {
    "soprano": "soprano, soprani, sopran, sop, mezzo, mezzo soprano, mezzosopran, treble, descant",
    "alto": "alto, alti, alt, altus, contralto, countertenor",
    "tenor": "tenor, tenore, tenori",
    "baritone": "baritone, bariton, baritono, baryton",
    "bass": "bass, basses, basso, bassi, basse, bassus, bajo",
    "continuo": "continuo, basso continuo, generalbass, basse continue, bc",
}
