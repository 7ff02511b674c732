#!/bin/bash
# Installs Apache Kafka's jars from Maven into a cache folder, once, and names it in
# MONITORD_KAFKA_LIBS for the integration tests. Source it: `. .ci/kafka.sh`. Needs Java 17 and Maven.

install_kafka() {
	local version=4.4.0
	local home=${XDG_CACHE_HOME:-$HOME/.cache}/monitord/kafka-$version
	if [ ! -d "$home/libs" ]; then
		mkdir -p "$home"
		cat >"$home/pom.xml" <<-POM
			<project>
			  <modelVersion>4.0.0</modelVersion>
			  <groupId>monitord</groupId><artifactId>kafka</artifactId><version>$version</version>
			  <dependencies>
			    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka_2.13</artifactId><version>$version</version></dependency>
			    <dependency><groupId>org.apache.kafka</groupId><artifactId>kafka-tools</artifactId><version>$version</version></dependency>
			  </dependencies>
			</project>
		POM
		mvn --batch-mode --quiet --file "$home/pom.xml" dependency:copy-dependencies -DoutputDirectory=partial || return
		mv "$home/partial" "$home/libs"
	fi
	export MONITORD_KAFKA_LIBS=$home/libs
}

install_kafka
