<?xml version="1.0" encoding="UTF-8"?>
<spin_simulation>
	<version>2</version>
	<name>L-Madeupine</name>
	<field_strength>499.84</field_strength>
	<coupling_matrix>
		<label>merged</label>
		<additional_coupling_constants>
			<acc spin_index="4" coupling="2.500" spin_group_index="1" coupling_group_index="1"></acc>
		</additional_coupling_constants>
		<spin_names>
			<spin index="1" name="7"></spin>
			<spin index="2" name="8"></spin>
			<spin index="3" name="9"></spin>
			<spin index="4" name="10"></spin>
		</spin_names>
		<chemical_shifts_ppm>
			<cs index="1" ppm="0.62000"></cs>
			<cs index="2" ppm="0.62000"></cs>
			<cs index="3" ppm="0.62000"></cs>
			<cs index="4" ppm="5.71000"></cs>
		</chemical_shifts_ppm>
		<couplings_Hz>
			<coupling from_index="1" to_index="2" value="-12.5000000"></coupling>
			<coupling from_index="1" to_index="3" value="-12.5000000"></coupling>
			<coupling from_index="2" to_index="3" value="-12.5000000"></coupling>
			<coupling from_index="1" to_index="4" value="7.0000000"></coupling>
			<coupling from_index="2" to_index="4" value="7.0000000"></coupling>
			<coupling from_index="3" to_index="4" value="7.0000000"></coupling>
		</couplings_Hz>
	</coupling_matrix>
	<coupling_matrix>
		<label>part</label>
		<chemical_shifts_ppm><cs index="1" ppm="9"></cs></chemical_shifts_ppm>
	</coupling_matrix>
</spin_simulation>
