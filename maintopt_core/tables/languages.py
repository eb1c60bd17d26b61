"""The words of failure records in German, French, Spanish, Portuguese, Italian and Dutch."""

import unicodedata


def unaccented(text: str) -> str:
    parts = unicodedata.normalize("NFKD", text.replace("ß", "ss"))
    return "".join(each for each in parts if not unicodedata.combining(each))


def _meanings(**english: str) -> dict[str, str]:
    return {
        each.strip(): meaning.replace("_", " ")
        for meaning, words in english.items()
        for each in words.split(",")
    }


_UNITS = _meanings(
    hours="stunden, betriebsstunden, laufstunden, heures, horas, ore, uren, uur, draaiuren,"
    "bedrijfsuren",
    days="tage, tagen, betriebstage, jours, dias, giorni, dagen",
    months="monate, monaten, mois, meses, mesi, maanden",
    years="jahre, jahren, ans, annees, anos, anni, jaren",
    cycles="zyklen, lastwechsel, ciclos, cicli, cycli",
    km="kilometer, kilometros, quilometros, chilometri",
)
_FILLERS = frozenset(
    [
        "d",
        "de",
        "du",
        "la",
        "le",
        "l",
        "di",
        "del",
        "da",
        "do",
        "a",
        "al",
        "ate",
        "bis",
        "zum",
        "zur",
        "en",
        "em",
        "in",
        "tot",
        "van",
    ]
)
_HEADERS = _meanings(
    age="alter, lebensdauer, standzeit, ausfallzeit, ausfallalter, duree vie, edad, vida,"
    "vida util, idade, eta, durata vita, leeftijd, levensduur, standtijd, tiempo hasta fallo,"
    "tiempo hasta falla, tiempo fallo, tiempo falla, tempo falha, tempo guasto,"
    "temps avant defaillance, temps defaillance",
    operating_time="laufzeit, betriebszeit, betriebsdauer, laufleistung, zeit, temps, duree,"
    "temps fonctionnement, tiempo, tiempo operacion, tiempo funcionamiento, duracion, tempo,"
    "tempo operacao, tempo funzionamento, durata, looptijd, bedrijfstijd, tijd",
    status="zustand, etat, statut, estado, situacao, stato, toestand, zensierung, censure,"
    "censura, censuur",
    result="ergebnis, ereignis, resultat, evenement, resultado, evento, esito, resultaat",
    failed="ausfall, ausgefallen, defekt, defaillance, defaillant, panne, fallo, falla, averia,"
    "falha, falhou, guasto, storing, gefaald, uitval",
    failures="ausfalle, ausfaelle, defaillances, pannes, fallos, fallas, falhas, guasti, storingen",
    censored="zensiert, censurado, censurato, gecensureerd, suspendiert, suspendu, suspendido",
    suspensions="suspensionen, zensierungen, censures, suspensiones, censurados, suspensoes,"
    "sospensioni, censurati",
    count="anzahl, haufigkeit, quantite, effectif, cantidad, quantidade, quantita, aantal",
    installed="einbau, einbaudatum, date pose, fecha instalacion, data instalacao,"
    "data installazione, installatiedatum",
    removed="ausbau, ausbaudatum, ausfalldatum, date depose, fecha retirada, data remocao,"
    "data rimozione, verwijderdatum",
)
# Beside a unit, as in "heures de fonctionnement".
_USE = frozenset(
    [
        "betrieb",
        "ausfall",
        "fonctionnement",
        "marche",
        "service",
        "operacion",
        "funcionamiento",
        "servicio",
        "uso",
        "operacao",
        "funcionamento",
        "funzionamento",
        "esercizio",
        "lavoro",
        "bedrijf",
    ]
)

# As status keys: in lower case, without accents or spaces.
FAILED = (
    "ausfall,ausgefallen,defekt,schaden,storung,stoerung,kaputt,korrektiv,defaillance,defaillant,"
    "defaillante,panne,enpanne,casse,cassee,correctif,fallo,falla,fallado,fallada,fallido,averia,"
    "averiado,averiada,roto,correctivo,falha,falhou,falhado,avaria,avariado,quebra,quebrado,"
    "corretiva,corretivo,guasto,guasta,rotto,rottura,correttiva,correttivo,storing,gefaald,falen,"
    "uitval,uitgevallen,kapot,correctief"
)
SUSPENDED = (
    "zensiert,rechtszensiert,suspendiert,intakt,inbetrieb,lauft,laeuft,inordnung,keinausfall,"
    "nichtausgefallen,vorbeugend,praventiv,censure,censuree,suspendu,suspendue,enservice,enmarche,"
    "enfonctionnement,fonctionne,preventif,censurado,censurada,censura,suspendido,suspendida,"
    "enservicio,enoperacion,enfuncionamiento,funcionando,operativo,sinfallo,sinfalla,preventivo,"
    "preventiva,suspenso,suspensa,suspensao,emservico,emoperacao,emfuncionamento,operando,"
    "semfalha,censurato,censurata,sospeso,sospesa,sospensione,inservizio,infunzione,inesercizio,"
    "funzionante,gecensureerd,censuur,opgeschort,inbedrijf,inwerking,ingebruik,werkend,draait,"
    "geenstoring,preventief"
)
YES, NO = (
    ("ja", "oui", "si", "sim", "wahr", "vrai"),
    ("nein", "non", "nao", "nee", "falsch", "faux"),
)


def in_english(words: tuple[str, ...]) -> tuple[str, ...] | None:
    """The words of a header, if they are all known."""
    plain = [word for word in map(unaccented, words) if word not in _FILLERS]
    units = tuple(_UNITS[word] for word in plain if word in _UNITS)
    rest = " ".join(word for word in plain if word not in _UNITS)
    if units and (rest in _USE or (not rest and plain != ["ore"])):  # a mine weighs its ore
        return units
    return (*_HEADERS[rest].split(), *units) if rest in _HEADERS else None


def foreign_unit(words: tuple[str, ...]) -> str | None:
    units = [_UNITS[word] for word in map(unaccented, words) if word in _UNITS]
    return units[-1] if units and ("ore" not in words or in_english(words)) else None
