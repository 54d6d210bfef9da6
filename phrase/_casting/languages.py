"""What instruments and voices are called in bands, and in languages that the catalogue lacks.

Those are Spanish and Portuguese, Dutch, Polish, Russian, Japanese and Chinese, in that order.
"""

# ruff: noqa: RUF001

INSTRUMENT_NAMES = {
    "piccolo": ("flautim, flet piccolo, пикколо, флейта пикколо, малая флейта, ピッコロ, 短笛"),
    "flute": (
        "flauta transversal, fluit, fluiten, dwarsfluit, flet, flety, флейта, "
        "флейты, フルート, 长笛, 長笛"
    ),
    "recorder": (
        "flauta de pico, flauta doce, blokfluit, flet prosty, блокфлейта, リコーダー, 竖笛, 直笛"
    ),
    "oboe": "hobo, obój, oboje, гобой, гобои, オーボエ, 双簧管, 雙簧管",
    "english-horn": (
        "corne inglês, althobo, engelse hoorn, rożek angielski, английский "
        "рожок, イングリッシュホルン, コーラングレ, 英国管, 英國管"
    ),
    "clarinet": (
        "requinto, clarineta, klarinet, klarnet, klarnety, кларнет, кларнеты, "
        "クラリネット, 单簧管, 單簧管, 黑管"
    ),
    "bass-clarinet": (
        "clarinete baixo, clarone, basklarinet, klarnet basowy, бас кларнет, "
        "バスクラリネット, 低音单簧管, 低音單簧管"
    ),
    "bassoon": (
        "fagote, fagotten, fagoty, фагот, фаготы, ファゴット, バスーン, 大管, 巴松, 低音管"
    ),
    "contrabassoon": (
        "contrafagot, contrafagote, kontrafagot, контрафагот, コントラファゴット, 低音大管, "
        "倍低音管"
    ),
    "saxophone": (
        "saxo, saxofone, saxofoon, altsax, tenorsax, altsaxofoon, "
        "tenorsaxofoon, saksofon, саксофон, サックス, サクソフォン, サクソフォーン, 萨克斯, 薩克斯"
    ),
    "horn": (
        "hoorn, waltornia, waltornie, róg, rogi, валторна, валторны, ホルン, 圆号, "
        "圓號, 法国号, 法國號"
    ),
    "trumpet": ("trompet, trompetten, trąbka, trąbki, труба, трубы, トランペット, 小号, 小號"),
    "cornet": "corneta, kornet, корнет, コルネット, 短号, 短號",
    "flugelhorn": "fliscorno, bugel, skrzydłówka, флюгельгорн, フリューゲルホルン",
    "trombone": ("bastrombone, puzon, puzony, тромбон, тромбоны, トロンボーン, 长号, 長號"),
    "euphonium": "eufonium, эуфониум, ユーフォニアム, ユーフォニウム, 上低音号, 上低音號",
    "tuba": "bastuba, туба, チューバ, テューバ, 大号, 大號, 低音號",
    "violin": "viool, skrzypce, скрипка, скрипки, ヴァイオリン, バイオリン, 小提琴",
    "viola": "altviool, altviolen, altówka, altówki, альты, ヴィオラ, ビオラ, 中提琴",
    "cello": (
        "violoncelo, chelo, wiolonczela, wiolonczele, виолончель, виолончели, チェロ, 大提琴"
    ),
    "double-bass": (
        "contrabaixo, contrabas, contrabassen, kontrabas, kontrabasy, "
        "контрабас, контрабасы, コントラバス, 低音提琴, 低音大提琴, 倍大提琴"
    ),
    "strings": ("cuerdas, cordas, strijkers, smyczki, струнные, ストリングス, 弦楽, 弦乐, 弦樂"),
    "choir": (
        "women, men, ladies, frauen, männer, femmes, hommes, donne, uomini, "
        "mujeres, hombres, mulheres, homens, koor, vrouwen, mannen, хор, コーラス, "
        "合唱, 女声, 男声"
    ),
    "voice": (
        "voces, vozes, zang, stem, zangstem, głos, śpiew, wokal, голос, вокал, "
        "ボーカル, ヴォーカル, 歌, 人声, 人聲, 独唱, 獨唱"
    ),
    "organ": "órgão, organy, орган, オルガン, 管风琴, 管風琴",
    "accordion": (
        "acordeón, acordeão, sanfona, akordeon, аккордеон, баян, アコーディオン, 手风琴, 手風琴"
    ),
    "harmonica": ("armónica, mondharmonica, harmonijka, губная гармошка, ハーモニカ, 口琴"),
    "piano": (
        "teclado, fortepian, pianino, фортепиано, фортепьяно, пианино, рояль, ф"
        " но, ピアノ, 钢琴, 鋼琴"
    ),
    "harpsichord": (
        "clavecín, clavicémbalo, cravo, klavecimbel, klawesyn, клавесин, チェンバロ,"
        " ハープシコード, 羽管键琴, 大鍵琴"
    ),
    "celesta": "czelesta, челеста, チェレスタ, 钢片琴, 鋼片琴",
    "harp": "harpa, harfa, арфа, ハープ, 竖琴, 豎琴",
    "guitar": "violão, gitaar, gitara, гитара, ギター, 吉他",
    "electric-guitar": (
        "guitarra eléctrica, guitarra elétrica, elektrische gitaar, gitara "
        "elektryczna, электрогитара, エレキギター, 电吉他, 電吉他"
    ),
    "bass-guitar": (
        "bajo eléctrico, baixo elétrico, basgitaar, gitara basowa, бас гитара, "
        "ベース, ベースギター, 贝斯, 貝斯"
    ),
    "mandolin": "mandolina, bandolim, мандолина, балалайка, домра, マンドリン, 曼陀林",
    "marimba": "маримба, マリンバ, 马林巴, 馬林巴",
    "vibraphone": (
        "vibrafone, vibrafoon, wibrafon, вибрафон, ヴィブラフォン, ビブラフォン, 颤音琴, 顫音琴"
    ),
    "glockenspiel": "klokkenspel, dzwonki, колокольчики, グロッケン, 鉄琴, 钟琴, 鐘琴",
    "xylophone": "xilofone, xylofoon, ksylofon, ксилофон, シロフォン, 木琴",
    "timpani": "timbal, tímpanos, kotły, литавры, ティンパニ, 定音鼓",
    "drums": (
        "batería, percusión, percussão, slagwerk, drumstel, perkusja, ударные, "
        "барабаны, ドラム, パーカッション, 打楽器, 打击乐, 打擊樂, 架子鼓, 爵士鼓"
    ),
}
REGISTER_NAMES = {
    "soprano": "tiple, sopraan, sopranen, soprany, сопрано, ソプラノ, 女高音",
    "alto": "alten, alty, альт, アルト, 女低音, 女中音",
    "tenor": "tenoren, tenory, тенор, тенора, テノール, テナー, 男高音",
    "baritone": "баритон, バリトン, 男中音",
    "bass": "baixo, bas, bassen, basy, бас, басы, バス, 男低音",
}

#: What bands' scores call instruments and voices, beyond the catalogue's names.
BAND_NAMES = {
    "bass-clarinet": "contra alto clarinet, contralto clarinet, bs cl, cb cl, bass clar, b clar, "
    "c alto cl",
    "contrabassoon": "c bn, c bsn",
    "saxophone": "sx, saxes, baritonsaxophon, sopransaxophon, baritonsaxofoon",
    "alto-horn": "t hn, ten hn, tenor hn, alto hn, peck horn",
    "cornet": "repiano, crt",
    "flugelhorn": "flugel",
    "trombone": "bone, trom",
    "euphonium": "baritone bugle, euphonium bugle",
    "tuba": "helicon, contrabass bugle, brass bass",
    "horn": "mellophone bugle",
    "double-bass": "db, d b, st bass, str bass, str b",
    "bass-guitar": "el b, elec bass, b gtr, bass gtr, b guit",
    "electric-guitar": "e gtr, el gtr, elec gtr, e guit, el guit, elec guitar, clean guitar",
    "overdriven-guitar": "dist guitar, dist gtr",
    "drawbar-organ": "rotary organ, percussive organ, jazz organ",
    "electric-piano": "e pno, el pno, elec piano, elec pno",
    "glockenspiel": "bell lyre, bell lyra, marching bells, concert bells",
    "drums": "kit, dr, drs, quads",
}
BAND_REGISTERS = {"tenor": "ten", "baritone": "bar, bari", "bass": "bs"}
