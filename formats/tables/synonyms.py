"""Other tools' and dispatchers' headings for our columns. Each means one thing only.

A sheet may still use one for a note, so such a column gives way when it cannot be read as the field.
"""

_OPENS = """
    tw_start tw_early tw_open tw_from tw_begin start_time time_from from_time earliest earliest_start
    earliest_start_time available_from window_open window_begin time_window_open
"""
_CLOSES = """
    tw_end tw_late tw_close tw_to tw_finish end_time time_to to_time latest available_to available_until
    window_close window_until time_window_close
"""
_HOME_LAT = "home_lat home_latitude depot_lat depot_latitude"
_HOME_LON = "home_lon home_lng home_longitude depot_lon depot_lng depot_longitude"
_OF_CUSTOMERS = {
    "x": "x_coord x_coordinate easting delivery_x dropoff_x drop_x destination_x customer_x",
    "y": "y_coord y_coordinate northing delivery_y dropoff_y drop_y destination_y customer_y",
    "lat": """
        delivery_lat delivery_latitude dropoff_lat dropoff_latitude drop_lat drop_latitude destination_lat
        destination_latitude customer_lat customer_latitude location_lat location_latitude point_lat stop_lat
        stop_latitude
    """,
    "lon": """
        delivery_lon delivery_lng delivery_longitude dropoff_lon dropoff_lng dropoff_longitude drop_lon
        drop_lng drop_longitude destination_lon destination_lng destination_longitude customer_lon
        customer_lng customer_longitude location_lon location_lng location_longitude point_lon stop_lon
        stop_lng stop_longitude
    """,
    "revenue": "price pay payment fee delivery_fee prize reward income",
    "demand": """
        load quantity qty units weight mass gross_weight order_weight total_weight volume order_volume
        pallets parcels packages boxes delivery_quantity delivery_quantities order_quantity order_size
        shipment_weight shipment_size delivery_weight cargo_weight net_weight load_weight load_volume
    """,
    "service": """
        duration job_duration stop_duration visit_duration time_on_site time_at_stop stop_time dwell_time
        work_time handling_time unloading_time
    """,
    "window": "tw time_slot delivery_window opening_hours",
    "window_start": f"""
        {_OPENS} start open opens ready ready_time earliest_time earliest_arrival earliest_delivery
        open_time opening_time not_before arrive_after deliver_after delivery_start delivery_from
        delivery_window_start
    """,
    "window_end": f"""
        {_CLOSES} end close closes due due_time due_date deadline latest_time latest_arrival latest_delivery
        latest_start close_time closing_time not_after arrive_before arrive_by deliver_before deliver_by
        delivery_end delivery_until delivery_window_end
    """,
    "vehicle": "assigned_vehicle assigned_to required_vehicle",
    "needs": """
        skills skill required_skills required_skill skills_required required_tools tools_required
        required_equipment requires requirements specialty_names
    """,
}
_OF_VEHICLES = {
    "owner": "vehicle_owner owner_name owned_by",
    "capacity": """
        capacities vehicle_capacity load_capacity max_capacity max_load payload max_payload max_weight
        weight_capacity weight_limit max_volume volume_capacity max_pallets pallet_capacity max_parcels
    """,
    "max_distance": """
        range max_range distance_limit max_travel_distance max_total_distance max_route_distance max_km
        max_miles
    """,
    "speed": "average_speed avg_speed",
    "cost_per_distance": "cost_per_mile cost_per_kilometre cost_per_kilometer cost_per_unit_distance",
    "fixed_cost": "daily_cost cost_per_day",
    "start_x": "depot_x",
    "start_y": "depot_y",
    "start_lat": f"{_HOME_LAT} start_location_lat start_location_latitude",
    "start_lon": f"{_HOME_LON} start_location_lon start_location_lng start_location_longitude",
    "end_x": "depot_x",
    "end_y": "depot_y",
    "end_lat": f"{_HOME_LAT} end_location_lat end_location_latitude",
    "end_lon": f"{_HOME_LON} end_location_lon end_location_lng end_location_longitude",
    "shift": "time_window tw working_hours",
    "shift_start": f"""
        {_OPENS} shift_from shift_begin shift_start_time work_start window_start time_window_start
    """,
    "shift_end": f"""
        {_CLOSES} shift_to shift_until shift_end_time finish_time work_end window_end time_window_end
        latest_end
    """,
    "tools": "skills skill equipment capabilities specialty_names",
    "max_duration": """
        max_time max_hours max_total_time max_working_time max_working_hours max_route_time
        max_route_duration max_shift_duration
    """,
    "cost_per_time": "cost_per_unit_time cost_per_min",
    "cost_per_hour": "hourly_cost hourly_rate",
    "break_duration": "break_length lunch lunch_duration lunch_break",
    "break_window_start": "break_from lunch_start lunch_from",
    "break_end": "break_to break_until lunch_end lunch_to",
    "max_stops": "max_tasks max_orders max_order_count max_jobs max_visits max_customers",
}
SYNONYMS = {key: tuple(words.split()) for key, words in (_OF_CUSTOMERS | _OF_VEHICLES).items()}
"""By the column's own name."""
OF_A_HALF = {
    "service": ("loading_time",),
    "window": ("slot", "hours"),
    "window_start": ("from", "after"),
    "window_end": ("to", "until", "by", "before"),
}
"""These have one meaning only beside a word such as "pickup" or "dropoff"."""
