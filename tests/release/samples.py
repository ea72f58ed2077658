"""Invented inputs, of which `remake` lets a release make its fixtures."""

DISTANT = 100_000
"""A time that a deployment's clock does not reach until a test lets it."""

FARM = {
    "name": "Every field",
    "date": "2026-05-14",
    "depot": {"lat": 52.7, "lon": 11.4, "window": ["07:00", "17:00"]},
    "customers": [
        {"id": "Mill Meadow", "lat": 52.72, "lon": 11.43, "revenue": 195, "demand": [3, 1], "service": 35,
         "window": ["07:00", "08:30"], "details": {"phone": "555-0110"}},
        {"id": "Clay Pits", "lat": 52.67, "lon": 11.38, "revenue": 260, "demand": [2, 2], "service": 50,
         "needs": ["plough"], "locked": True},
        {"id": "Große Wiese", "lat": 52.74, "lon": 11.36, "revenue": 140.5, "demand": [3, 1], "service": 30,
         "windows": [["09:00", "10:00"], ["14:00", "15:00"]]},
        {"id": "007", "lat": 52.69, "lon": 11.47, "revenue": 120, "demand": [2, 1], "service": 20,
         "window": ["12:30", None]},
        {"id": "Top Wold", "lat": 52.65, "lon": 11.42, "revenue": 170, "demand": [1, 1], "service": 45,
         "window": ["13:00", "15:00"]},
        {"id": "Ox Pasture", "lat": 52.71, "lon": 11.33, "revenue": 90, "demand": [1, 0], "service": 15,
         "window": ["15:00", "16:00"]},
        {"id": "Far Marsh", "lat": 52.9, "lon": 11.7, "revenue": 5, "optional": True},
    ],
    "vehicles": [
        {"id": "Alba", "type": "small", "capacity": [4, None], "speed": 27, "cost_per_distance": 2.1,
         "carried": 12.5, "max_stops": 5, "max_daily_load": [12, 9], "max_distance": 90,
         "unload": [{"lat": 52.705, "lon": 11.41, "service": 10, "window": ["07:00", "16:45"]}]},
        {"id": "Dieter", "capacity": [9, 6], "speed": 21, "fixed_cost": 30, "cost_per_time": 0.1,
         "tools": ["plough"], "max_duration": 560, "shift": ["07:15", "17:00"],
         "break": {"duration": 30, "window": ["11:30", "13:00"]},
         "start": {"lat": 52.68, "lon": 11.39}, "end": {"lat": 52.68, "lon": 11.4}},
    ],
}  # fmt: skip

FARM_EVENTS = [
    {"time": "07:20", "type": "delay", "vehicle": "Alba", "duration": 15},
    {"time": "08:00", "type": "new_customer",
     "customer": {"id": "Glebe", "lat": 52.73, "lon": 11.45, "revenue": 80, "window": ["14:00", "16:00"]}},
    {"time": "09:00", "type": "change",
     "customer": {"id": "Top Wold", "revenue": 180, "window": ["13:30", "15:30"]}},
    {"time": "10:30", "type": "breakdown", "vehicle": "Alba"},
    {"time": "11:00", "type": "new_vehicle", "vehicle": {"id": "Farid", "speed": 30, "capacity": [2, 2]}},
    {"time": "11:30", "type": "cancel", "customer": "Ox Pasture"},
    {"time": "12:00", "type": "repair", "vehicle": "Alba"},
    {"time": "12:10", "type": "cancel", "customer": "Mill Meadow"},
]  # fmt: skip


def _roads(rows: int, pace: float) -> list[list[float | None]]:
    """No way is as long as its way back, and one road is closed."""
    return [
        [
            None if (a, b) == (1, 2) else 0 if a == b else pace * (2 + abs(a - b) + (a > b) / 2)
            for b in range(rows)
        ]
        for a in range(rows)
    ]


_LATE = [DISTANT, 2 * DISTANT]

ROADS = {
    "depot": {},
    "customers": [
        {"id": "a1", "revenue": 100, "needs": ["a"], "window": [0, DISTANT / 4]},
        {"id": "b1", "revenue": 110, "needs": ["b"], "window": [0, 60], "demand": 2},
        {"id": "a2", "revenue": 70, "needs": ["a"], "windows": [[40, DISTANT / 2], _LATE]},
        {"id": "c1", "revenue": 90, "needs": ["c"], "window": [0, 40]},
        {"id": "b2", "revenue": 60, "needs": ["b"], "window": _LATE, "demand": 2, "locked": True},
        {"id": "late", "revenue": 50, "window": [DISTANT + 500, 2 * DISTANT]},
        {"id": "dropped", "revenue": 45, "window": [DISTANT + 900, 2 * DISTANT]},
    ],
    "vehicles": [
        {"id": "ana", "tools": ["a"], "carried": 5, "type": "van"},
        {"id": "bo", "tools": ["b"], "capacity": 2, "unload": [{"index": 8, "service": 3}],
         "break": {"duration": 5, "window": [10, 80]}},
        {"id": "cy", "tools": ["c"], "shift": [0, 5000]},
    ],
    "distances": _roads(10, 1),
    "durations": _roads(10, 1.5),
}  # fmt: skip

TEXTS = {
    "ab.json": """{"depot": {"x": 0, "y": 0}, "metric": "manhattan", "rounding": "round", "version": 1,
 "customers": [{"id": "north", "x": 0, "y": 7.2, "revenue": 60, "window": [0, 30]},
  {"id": 7, "x": 1, "y": -10, "revenue": "75", "service": null, "window": [0, 12]}],
 "vehicles": [{"id": "Ana", "fixed_cost": 3}, {"id": "Bo", "cost_per_distance": 1.5}]}""",
    "ab-plan.json": """{"routes": [{"vehicle": "Ana", "customers": ["north"]},
 {"vehicle": "Bo", "customers": [7]}]}""",
    "ab-wrong.json": """{"routes": [{"vehicle": "Ana", "customers": ["north", "7", "nobody"],
 "profit": 1}]}""",
    "ab-events.json": """[{"time": 3, "type": "breakdown", "vehicle": "Ana"}]""",
    "night.json": """{"depot": {"x": 0, "y": 0}, "open_fleet": true, "day_begins": "12:00",
 "customers": [{"id": "owl", "x": 3, "y": 4, "revenue": 9, "window": ["00:15", "1:30 am"]}],
 "vehicles": [{"id": "Ana", "speed": 30, "shift": ["22:00", "02:00"]}]}""",
    "unservable.json": """{"depot": {"x": 0, "y": 0}, "vehicles": [{"id": "Ana"}],
 "customers": [{"id": "hill", "x": 1, "y": 1, "revenue": 9, "needs": ["wings"]}]}""",
    "faulty.json": """{"depot": {"x": 0, "y": 0}, "customers": [{"id": "hill"}], "vehicles": []}""",
    "orders.csv": """Orders for Thursday

Customer;Latitude;Longitude;Revenue;Demand_kg;Service (h);Window Start;Window End;Needs;Optional;Phone
depot;52,7;11,4;;;;7:00;17:00;;;
Mill Meadow;52,718;11,431;1.250,50 €;300;0,5;7:30;9:00;mower;no;555-0110
"Pits; Clay";52,672;11,377;160,00 €;450;1,25;10:00;3:00 pm;"plough, mower";x;
""",
    "fleet.csv": """id,speed (km/h),capacity_kg,cost_per_km,cost_per_hour,shift,break_duration,\
break_earliest,break_latest,tools,unload,unload_service
Alba,24,500,2.6,12,07:00-16:00,30,11:30,13:00,mower;plough,depot,10
Bruno,18,800,,,,,,,mower,,
""",
    "unpaced.csv": 'id,capacity_kg,tools\nAlba,900,"mower, plough"\n',
    "distances.csv": """,depot,Mill Meadow,Pits; Clay
depot,0,3.4,4.1
Mill Meadow,3.6,0,7.2
Pits; Clay,4.1,-,0
""",
    "durations.csv": """\tdepot\tMill Meadow\tPits; Clay
depot\t0\t\t
Mill Meadow\t9\t0\t
Pits; Clay\t11\t17\t0
""",
    "osrm.json": """{"code": "Ok", "distances": [[0, 3400, 4100], [3600, 0, 7200], [4100, null, 0]],
 "durations": [[0, 300, 420], [330, 0, 660], [420, null, 0]]}""",
    "events.csv": """time,type,vehicle,customer,duration,lat,lon,revenue
09:15,delay,Alba,,20,,,
10:00,cancel,,Clay Pits,,,,
10:30,change,,Top Wold,,,,99
11:30,new_customer,,Gravel Hill,,52.71,11.42,150
12:00,breakdown,Dieter,,,,,
13:00,repair,Dieter,,,,,
""",
    "edited.csv": """vehicle,stop,customer
Alba,1,Mill Meadow
Alba,3,Ox Pasture
Alba,2.5,Große Wiese
Dieter,,Clay Pits
Dieter,,007
Dieter,,Top Wold
,,Far Marsh
""",
    "solomon.txt": """TINY

VEHICLE
NUMBER     CAPACITY
  2         20

CUSTOMER
CUST NO.  XCOORD.   YCOORD.    DEMAND   READY TIME  DUE DATE   SERVICE   TIME

    0      35         35          0          0        230          0
    1      41         49         10         20        171         10
    2      30         17          7         50         90         10
""",
    "solomon.sol": "Route #1: 2 1\nCost 67.6\n",
    "tiny.vrp": """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 5
3 -4 2
DEMAND_SECTION
1 0
2 6
3 7
DEPOT_SECTION
1
-1
EOF
""",
    "one-vehicle.csv": "id,capacity\nAna,5\n",
}

NAMES = {
    "german": (("Müller", "Große Wiese", "Köhlerhütte"), "cp1252", "cp850", "mac_roman"),
    "one-accent": (("Mill Meadow", "Café", "Top Wold"), "cp1252"),
    "french": (("Pré de l\u2019Église", "Château", "Cœur de Forêt"), "cp1252", "mac_roman"),
    "spanish": (("Peñalara", "Cañada Real", "José María"), "cp1252", "cp850"),
    "danish": (("Søndergård", "Ærø", "Åkær"), "cp1252"),
    "polish": (("Łąka Górna", "Świętokrzyska", "Żółć Pole"), "cp1250"),
    "czech": (("Dvořák", "Příčná louka", "Žďár nad Sázavou"), "cp1250"),
    "hungarian": (("Győr", "Hűvösvölgy", "Erdőszél"), "cp1250"),
    "russian": (("Дальнее поле", "Иванов", "Мельница"), "cp1251"),
    "greek": (("Παπαδόπουλος", "Μεγάλο χωράφι", "Ελαιώνας"), "cp1253"),
    "turkish": (("Çağlayan", "Şişli", "Büyük Bahçe"), "cp1254"),
    "japanese": (("山田農場", "さくら畑", "北の田んぼ"), "cp932"),
    "chinese": (("东边的麦田", "王家农场", "北京果园"), "gb18030"),
    "taiwanese": (("東邊的麥田", "王家農場", "臺北果園"), "big5"),
    "korean": (("김씨 농장", "동쪽 밭", "서울 과수원"), "cp949"),
    "mixed": (("Müller", "Łąka", "山田"), "utf-8", "utf-8-sig", "utf-16"),
}
"""Customers' names, and the encodings in which a spreadsheet might save them."""
